methods_tests = executable(
  'methods_tests',
  'methods_test.cpp',
  'numbers_test.cpp',
  'slices_test.cpp',
  dependencies: [support_dep, gtest_main_dep],
  override_options: test_options,
)
test('methods', methods_tests, protocol: 'gtest', timeout: 600)
