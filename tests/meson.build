gtest_dep = dependency('gtest', main: false, include_type: 'system')
gtest_main_dep = dependency('gtest', main: true, include_type: 'system')

# Tests spend their time in the codec, and compile much faster unoptimised.
test_options = ['optimization=0']

support_include = include_directories('.')
support_dep = declare_dependency(
  link_with: static_library(
    'test_support',
    'support/coding.cpp',
    'support/pictures.cpp',
    'support/streams.cpp',
    dependencies: tpcodec_internal_dep,
  ),
  include_directories: support_include,
  dependencies: tpcodec_internal_dep,
)

subdir('codec')
subdir('tree')
if get_option('tools')
  subdir('tools')
endif
subdir('digest')
subdir('methods')
subdir('paths')
subdir('streams')

if get_option('plugin')
  harness_deps = [support_dep, gtest_dep, gst_deps, dependency('gstreamer-check-1.0', include_type: 'system')]
  pipelines_dep = declare_dependency(
    link_with: static_library(
      'test_pipelines',
      'support/harness.cpp',
      'support/player.cpp',
      include_directories: plugin_include,
      dependencies: harness_deps,
      override_options: test_options,
    ),
    include_directories: plugin_include,
    dependencies: harness_deps,
  )
  # The same, and a main() that runs the tests.
  harness_dep = declare_dependency(
    link_whole: static_library(
      'test_main',
      'support/gst_main.cpp',
      get_option('b_sanitize') == 'thread' ? files('support/glib_locks.cpp') : [],
      dependencies: pipelines_dep,
      override_options: test_options,
    ),
    dependencies: pipelines_dep,
  )
  # Scanning in-process lets a sanitized test load the sanitized plugin.
  plugin_env = {
    'GST_PLUGIN_PATH': plugin_dir,
    'GST_REGISTRY': meson.current_build_dir() / 'registry.bin',
    'GST_REGISTRY_FORK': 'no',
  }
  subdir('plugin')
  # Python cannot load a sanitized plugin.
  if get_option('b_sanitize') == 'none'
    subdir('docs')
    subdir('reference')
  endif
endif

subdir('library')
subdir('link')
if has_web
  subdir('web')
endif
