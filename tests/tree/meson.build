tree_tests = executable(
  'tree_tests',
  'binary_code_test.cpp',
  'repair_test.cpp',
  'streams_test.cpp',
  dependencies: codec_test_deps,
  override_options: test_options,
)
test('tree', tree_tests, protocol: 'gtest', timeout: 600)
