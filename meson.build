project(
  'tpcodec',
  'cpp',
  version: '1.0.0',
  license: 'MIT',
  meson_version: '>=0.62',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2'],
)

subdir('codec')
if get_option('plugin')
  subdir('plugin')
endif
if get_option('tests')
  subdir('tests')
endif
if get_option('benchmarks')
  subdir('bench')
endif
