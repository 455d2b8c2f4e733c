gst_deps = []
foreach module : ['gstreamer-1.0', 'gstreamer-base-1.0', 'gstreamer-rtp-1.0', 'gstreamer-video-1.0']
  gst_deps += dependency(module, version: '>=1.20', include_type: 'system')
endforeach
if meson.get_compiler('cpp').get_id() == 'clang'
  # GStreamer's macros, such as GST_EVENT_IS_STICKY, mix enumerations.
  gst_deps += declare_dependency(compile_args: '-Wno-deprecated-enum-enum-conversion')
endif

element_sources = files(
  'elements/rtptpdepay.cpp',
  'elements/rtptppay.cpp',
  'elements/tpcut.cpp',
  'elements/tpdec.cpp',
  'elements/tpenc.cpp',
  'elements/tpparse.cpp',
  'elements/tpsink.cpp',
  'elements/tpsrc.cpp',
  'elements/tpurisrc.cpp',
  'elements/type_finder.cpp',
  'plugin.cpp',
)

helper_sources = files(
  'gobject/element_class.cpp',
  'gobject/log.cpp',
  'media/buffers.cpp',
  'media/caps.cpp',
  'media/counters.cpp',
  'network/link_elements.cpp',
  'network/link_reporter.cpp',
  'network/parcel_input.cpp',
  'network/parcel_output.cpp',
  'network/raw_input.cpp',
  'network/received_frames.cpp',
  'network/shared_link.cpp',
  'network/sink_link.cpp',
  'network/video_input.cpp',
  'parsing/file_index.cpp',
  'parsing/file_player.cpp',
  'parsing/frame_output.cpp',
  'parsing/framer.cpp',
  'parsing/unparsed_input.cpp',
  'pipeline/nearest_format.cpp',
  'pipeline/frame_gate.cpp',
  'pipeline/topology.cpp',
)

# GStreamer looks neither under /usr/local nor in ~/.local/lib.
if get_option('plugindir') != ''
  plugin_install_dir = get_option('plugindir')
elif get_option('prefix') == '/usr/local'
  plugin_install_dir = gst_deps[0].get_variable('pluginsdir')
elif get_option('prefix').endswith('/.local')
  plugin_install_dir = 'share/gstreamer-1.0/plugins'
else
  plugin_install_dir = get_option('libdir') / 'gstreamer-1.0'
endif

plugin_args = ['-DPACKAGE="tpcodec"', '-DTPC_VERSION="@0@"'.format(meson.project_version())]
plugin_settings = {
  'cpp_args': plugin_args,
  'link_with': static_library(
    'plugin_helpers',
    helper_sources,
    cpp_args: plugin_args,
    dependencies: [link_io_dep, gst_deps],
    gnu_symbol_visibility: 'inlineshidden',
  ),
  'link_args': ['-Wl,--exclude-libs,ALL'],
  'gnu_symbol_visibility': 'inlineshidden',
  'install': true,
  'install_dir': plugin_install_dir,
}
plugin_library = shared_module('gsttpcodec', element_sources, dependencies: [link_io_dep, gst_deps], kwargs: plugin_settings)

if has_web
  web_plugin_library = shared_module(
    'gsttpcodecweb',
    'elements/tpwebsink.cpp',
    'web/gate.cpp',
    'web/http_server.cpp',
    'web/metered_stream.cpp',
    'web/web_end.cpp',
    'web/web_socket.cpp',
    'web_plugin.cpp',
    web_files_source,
    dependencies: [link_io_dep, gst_deps, soup_dep],
    kwargs: plugin_settings,
  )
endif

plugin_dir = meson.current_build_dir()
plugin_include = include_directories('.')

meson.add_devenv({'GST_PLUGIN_PATH': plugin_dir}, method: 'prepend')
