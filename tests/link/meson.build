# The benchmark of the link uses the model and the shaper too.
link_model_dep = declare_dependency(
  link_with: static_library(
    'link_model',
    'model/broadcast.cpp',
    'model/crowd.cpp',
    'model/hop.cpp',
    'model/links.cpp',
    'model/packets.cpp',
    'model/path.cpp',
    'model/simulation.cpp',
    'model/viewing.cpp',
    dependencies: [link_dep, support_dep],
  ),
  include_directories: include_directories('.'),
  dependencies: [link_dep, support_dep],
)

link_tests = executable(
  'link_tests',
  'audience_test.cpp',
  'following_test.cpp',
  'loop_test.cpp',
  'messages_test.cpp',
  'packets_test.cpp',
  'parcels_test.cpp',
  'relay_test.cpp',
  'rules_test.cpp',
  'still_test.cpp',
  'timeline_test.cpp',
  'web_viewer_test.cpp',
  dependencies: [link_model_dep, gtest_main_dep],
  override_options: test_options,
)
test('link', link_tests, protocol: 'gtest', timeout: 600)

if has_link
  connection_tests = executable(
    'connection_tests',
    'connection_test.cpp',
    'model/exchange.cpp',
    'strangers_test.cpp',
    'uri_test.cpp',
    dependencies: [link_model_dep, link_io_dep, gtest_main_dep],
    override_options: test_options,
  )
  test('connections', connection_tests, protocol: 'gtest', timeout: 300)
endif

if not get_option('plugin')
  subdir_done()
endif

shaper_deps = [link_model_dep, link_io_dep]
shaper_dep = declare_dependency(
  link_with: static_library('shaper', 'model/shaper.cpp', dependencies: shaper_deps),
  dependencies: shaper_deps,
)

play = executable('play', 'play.cpp', dependencies: pipelines_dep, override_options: test_options)
live_sources = [
  'calls_test.cpp',
  'live_test.cpp',
  'log_test.cpp',
  'memory_test.cpp',
  'payloader_test.cpp',
  'raw_test.cpp',
  'released_test.cpp',
  'running.cpp',
  'situations_test.cpp',
  'sound_test.cpp',
  'srtp_test.cpp',
]
live_programs = [plugin_library, play]
live_args = ['-DPLAY_PROGRAM="@0@"'.format(play.full_path())]
if is_variable('rtsp_server')
  live_sources += 'servers_test.cpp'
  live_programs += rtsp_server
  live_args += '-DRTSP_SERVER_PROGRAM="@0@"'.format(rtsp_server.full_path())
endif

live_tests = executable(
  'live_tests',
  live_sources,
  cpp_args: live_args,
  dependencies: [harness_dep, shaper_dep, dependency('gio-2.0', include_type: 'system')],
  override_options: test_options,
)
test('live', live_tests, protocol: 'gtest', env: plugin_env, depends: live_programs, suite: 'threads', timeout: 600)

# A sanitized plugin does not load into gst-launch-1.0.
if get_option('b_sanitize') == 'none'
  test('network-changes', find_program('network-changes'), protocol: 'tap', env: plugin_env, depends: plugin_library, timeout: 300)
  if get_option('tools')
    test('behind-nat', find_program('behind-nat'), args: tpc_program, protocol: 'tap', env: plugin_env, depends: plugin_library, timeout: 300)
  endif
endif
