test('reference', find_program('compare.py'), protocol: 'tap', env: plugin_env, depends: plugin_library, timeout: 300)
