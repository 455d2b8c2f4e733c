web_test_settings = {
  'args': play,
  'protocol': 'tap',
  'env': plugin_env,
  'depends': [plugin_library, web_plugin_library],
  'timeout': 600,
}
test('web-server', find_program('server_test.py'), kwargs: web_test_settings)
# The sanitizers would see nothing more of the server in it.
if get_option('b_sanitize') == 'none'
  test('browser', find_program('browser_test.py'), kwargs: web_test_settings)
endif
