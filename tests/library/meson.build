api_tests = executable(
  'api_tests',
  'c_api_test.cpp',
  'layout_test.cpp',
  dependencies: [support_dep, gtest_main_dep],
  override_options: test_options,
)
test('api', api_tests, protocol: 'gtest')
test(
  'exports',
  find_program('check-exports'),
  args: [codec_libraries.get_shared_lib(), public_header_dir, files('released-symbols')],
)
if has_link
  link_api_tests = executable(
    'link_api_tests',
    'link_api_test.cpp',
    dependencies: [tpcodec_link_dep, support_dep, gtest_main_dep],
    override_options: test_options,
  )
  test('link-api', link_api_tests, protocol: 'gtest', suite: 'threads', timeout: 200)
  test('link-exports', find_program('check-exports'), args: [link_shared, link_header_dir, files('released-link-symbols')])
endif
test('includes', find_program('check_includes.py'), args: meson.project_source_root())

if get_option('examples')
  check_example = find_program('check_example.py')
  test('example-c', check_example, args: round_trip_example)
  if has_link
    test('example-link', find_program('check_link_example.py'), args: live_link_example, timeout: 200)
  endif
  if get_option('plugin')
    with_plugin = {'env': plugin_env, 'depends': plugin_library, 'timeout': 120}
    test('example-cpp', check_example, args: steer_bitrate_example, kwargs: with_plugin)
    # Python cannot load a sanitized plugin.
    if get_option('b_sanitize') == 'none'
      test('example-python', check_example, args: steer_bitrate_script, kwargs: with_plugin)
    endif
  endif
endif
