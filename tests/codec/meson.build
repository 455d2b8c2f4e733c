codec_tests = executable(
  'codec_tests',
  'parser_test.cpp',
  'round_trip_test.cpp',
  dependencies: [support_dep, gtest_main_dep],
  override_options: test_options,
)
test('codec', codec_tests, protocol: 'gtest', timeout: 600)
