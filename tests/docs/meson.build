if get_option('tools') and get_option('examples')
  test(
    'docs',
    find_program('run.py'),
    args: [meson.project_source_root(), meson.project_build_root()],
    protocol: 'tap',
    env: plugin_env,
    depends: [plugin_library, has_web ? web_plugin_library : [], tpc_program, get_variable('rtsp_server', [])],
    timeout: 600,
  )
endif
