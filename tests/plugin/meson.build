plugin_tests = executable(
  'plugin_tests',
  'branches_test.cpp',
  'bytes_test.cpp',
  'drift_test.cpp',
  'files_test.cpp',
  'formats_test.cpp',
  'properties_test.cpp',
  'rate_test.cpp',
  'recording_test.cpp',
  'running_test.cpp',
  'settings_test.cpp',
  cpp_args: '-DTPC_SANITIZED=@0@'.format(get_option('b_sanitize') != 'none'),
  dependencies: harness_dep,
  override_options: test_options,
)
test('plugin', plugin_tests, protocol: 'gtest', env: plugin_env, depends: plugin_library, suite: 'threads', timeout: 600)
