if get_option('plugin')
  executable(
    'pipeline_timer',
    'pipeline_timer.cpp',
    include_directories: [public_include, plugin_include],
    dependencies: [gst_deps, dependency('dl')],
  )
endif
subdir('arm')
if meson.is_cross_build()
  subdir_done()
endif
subdir('methods')
subdir('kernels')
subdir('train')
if get_option('plugin') and get_option('tests')
  subdir('live')
  subdir('crafted')
endif
