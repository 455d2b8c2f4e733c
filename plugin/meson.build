gst_deps = []
foreach module : ['gstreamer-1.0', 'gstreamer-base-1.0', 'gstreamer-rtp-1.0', 'gstreamer-video-1.0']
  gst_deps += dependency(module, version: '>=1.20', include_type: 'system')
endforeach
if meson.get_compiler('cpp').get_id() == 'clang'
  # GStreamer's macros, such as GST_EVENT_IS_STICKY, mix enumerations.
  gst_deps += declare_dependency(compile_args: '-Wno-deprecated-enum-enum-conversion')
endif
srtp_dep = dependency('libsrtp2', version: '>=2.3', include_type: 'system')

plugin_sources = files(
  'buffers.cpp',
  'caps.cpp',
  'counters.cpp',
  'element_class.cpp',
  'faithful_format.cpp',
  'file_index.cpp',
  'file_player.cpp',
  'frame_gate.cpp',
  'frame_output.cpp',
  'framer.cpp',
  'network/destination.cpp',
  'network/received_frames.cpp',
  'network/receiving_end.cpp',
  'network/rtptpdepay.cpp',
  'network/rtptppay.cpp',
  'network/sending_end.cpp',
  'network/socket.cpp',
  'network/srtp.cpp',
  'network/tpsink.cpp',
  'network/tpsrc.cpp',
  'plugin.cpp',
  'topology.cpp',
  'tpcut.cpp',
  'tpdec.cpp',
  'tpenc.cpp',
  'tpparse.cpp',
  'type_finder.cpp',
  'unparsed_input.cpp',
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

plugin_library = shared_module(
  'gsttpcodec',
  plugin_sources,
  cpp_args: ['-DPACKAGE="tpcodec"', '-DTPC_VERSION="@0@"'.format(meson.project_version())],
  link_args: ['-Wl,--exclude-libs,ALL'],
  dependencies: [tpcodec_dep, link_dep, srtp_dep, gst_deps],
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
  install_dir: plugin_install_dir,
)
plugin_dir = meson.current_build_dir()
plugin_include = include_directories('.')

meson.add_devenv({'GST_PLUGIN_PATH': plugin_dir}, method: 'prepend')
