project(
  'tpcodec',
  'cpp',
  version: '1.0.0',
  license: 'MIT',
  meson_version: '>=0.63',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2'],
)

subdir('codec')
if get_option('plugin')
  subdir('plugin')
endif

# A project that embeds this one wants none of the rest.
if meson.is_subproject()
  subdir_done()
endif
if get_option('examples')
  subdir('examples')
endif
if get_option('tools')
  subdir('tools')
endif
if get_option('tests')
  subdir('tests')
endif
if get_option('benchmarks')
  subdir('bench')
endif
