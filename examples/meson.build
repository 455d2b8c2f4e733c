add_languages('c', native: false)

round_trip_example = executable(
  'round_trip',
  'round_trip.c',
  dependencies: tpcodec_shared_dep,
  link_language: 'cpp',
  override_options: ['c_std=c99', 'warning_level=3'],
)

if has_link
  live_link_example = executable(
    'live_link',
    'live_link.c',
    dependencies: tpcodec_link_shared_dep,
    link_language: 'cpp',
    override_options: ['c_std=gnu99', 'warning_level=3'],
  )
endif

if get_option('plugin')
  steer_bitrate_example = executable(
    'steer_bitrate',
    'steer_bitrate.cpp',
    dependencies: dependency('gstreamer-app-1.0', include_type: 'system'),
  )
  steer_bitrate_script = files('steer_bitrate.py')
endif

rtsp_server_dep = dependency('gstreamer-rtsp-server-1.0', required: false, include_type: 'system')
if get_option('plugin') and rtsp_server_dep.found()
  rtsp_server = executable('rtsp_server', 'rtsp_server.cpp', dependencies: rtsp_server_dep)
endif
