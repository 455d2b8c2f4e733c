gst_deps = []
foreach module : ['gstreamer-1.0', 'gstreamer-base-1.0', 'gstreamer-video-1.0']
  gst_deps += dependency(module, version: '>=1.20', include_type: 'system')
endforeach

plugin_sources = files(
  'buffers.cpp',
  'caps.cpp',
  'counters.cpp',
  'plugin.cpp',
  'tpcut.cpp',
  'tpdec.cpp',
  'tpenc.cpp',
)

plugin_library = shared_module(
  'gsttpcodec',
  plugin_sources,
  cpp_args: ['-DPACKAGE="tpcodec"', '-DTPC_VERSION="@0@"'.format(meson.project_version())],
  link_args: ['-Wl,--exclude-libs,ALL'],
  dependencies: [tpcodec_dep, gst_deps],
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
plugin_dir = meson.current_build_dir()
plugin_include = include_directories('.')

meson.add_devenv({'GST_PLUGIN_PATH': plugin_dir}, method: 'prepend')
