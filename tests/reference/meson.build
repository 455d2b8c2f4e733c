foreach suite : ['basic', 'tree', 'links']
  test(
    'reference-' + suite,
    find_program('compare.py'),
    args: ['0', suite],
    protocol: 'tap',
    env: plugin_env,
    depends: plugin_library,
    timeout: 300,
  )
endforeach
