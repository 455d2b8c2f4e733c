codec_test_deps = [support_dep, gtest_main_dep]

codec_tests = executable(
  'codec_tests',
  'cut_test.cpp',
  'damage_test.cpp',
  'frame_rate_test.cpp',
  'healing_test.cpp',
  'parser_test.cpp',
  'prediction_test.cpp',
  'rate_test.cpp',
  'round_trip_test.cpp',
  dependencies: codec_test_deps,
  override_options: test_options,
)
test('codec', codec_tests, protocol: 'gtest', timeout: 600)

foreach name : ['allocation', 'scratch', 'threads']
  program = executable(name + '_tests', name + '_test.cpp', dependencies: codec_test_deps, override_options: test_options)
  test(name, program, protocol: 'gtest', suite: name == 'threads' ? ['threads'] : [], timeout: 600)
endforeach

# A program of their own, which also runs on ARM.
kernel_tests = executable(
  'kernel_tests',
  'kernels_test.cpp',
  'pair_code_test.cpp',
  'transform_kernels_test.cpp',
  'tree_kernels_test.cpp',
  dependencies: codec_test_deps,
  override_options: test_options,
)
test('kernels', kernel_tests, protocol: 'gtest', timeout: 600)
