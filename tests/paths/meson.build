paths_test = executable('paths_test', 'paths_test.cpp', dependencies: [support_dep, gtest_main_dep])
test('paths', paths_test, protocol: 'gtest', timeout: 600)
