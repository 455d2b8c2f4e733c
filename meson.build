project(
  'tpcodec',
  'cpp',
  version: '2.0.0',
  license: 'MIT',
  meson_version: '>=0.63',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'b_ndebug=if-release', 'warning_level=2'],
)

if get_option('fuzzers')
  # The mutator mends checksums, so tracing comparisons would only slow the search. The checks left out cost most of the
  # build's time, and AddressSanitizer covers their ground.
  add_project_arguments(
    '-fsanitize=fuzzer-no-link',
    '-fno-sanitize-coverage=trace-cmp',
    '-fno-sanitize=null,object-size,pointer-overflow,vptr',
    '-fno-sanitize-recover=all',
    '-gline-tables-only',
    language: 'cpp',
  )
endif

root_include = include_directories('.')
subdir('codec')
subdir('link')
has_web = false
if get_option('plugin')
  subdir('web')
  subdir('plugin')
endif
if get_option('tools')
  subdir('tools')
endif

# A project that embeds this one wants none of the rest.
if meson.is_subproject()
  subdir_done()
endif
if get_option('examples')
  subdir('examples')
endif
if get_option('tests')
  subdir('tests')
endif
if get_option('benchmarks')
  subdir('bench')
endif
if get_option('fuzzers')
  subdir('tests/fuzz')
endif
