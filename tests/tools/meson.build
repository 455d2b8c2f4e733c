tool_tests = executable(
  'tool_tests',
  'tpc_test.cpp',
  has_link ? 'link_test.cpp' : [],
  cpp_args: '-DTPC_SANITIZED=@0@'.format(get_option('b_sanitize') != 'none'),
  dependencies: [support_dep, gtest_main_dep, has_link ? link_io_dep : []],
  override_options: test_options,
)
test(
  'tools',
  tool_tests,
  protocol: 'gtest',
  env: {'TPC_PROGRAM': tpc_program.full_path(), 'TPC_MANUAL': meson.project_source_root() / 'tools/tpc.1'},
  depends: tpc_program,
  timeout: 600,
)
