# The link is not installed yet: the plugin, the tests and the benchmark link it statically.

# Logic that is handed the time, and owns no socket or thread.
link_sources = files(
  'congestion/capacity_meter.cpp',
  'congestion/competition.cpp',
  'congestion/delay_backoff.cpp',
  'congestion/estimator.cpp',
  'congestion/loss_backoff.cpp',
  'congestion/loss_meter.cpp',
  'congestion/pacer.cpp',
  'congestion/path_meter.cpp',
  'congestion/sent_log.cpp',
  'delivery/repair_log.cpp',
  'delivery/transmitter.cpp',
  'feeds/frame_clock.cpp',
  'feeds/frame_feed.cpp',
  'feeds/last_picture.cpp',
  'feeds/live_encoder.cpp',
  'feeds/picture_feed.cpp',
  'feeds/preset_governor.cpp',
  'packets/arrival_log.cpp',
  'packets/late_frames.cpp',
  'packets/packetiser.cpp',
  'packets/parity.cpp',
  'packets/partial_frame.cpp',
  'packets/payload.cpp',
  'packets/protection.cpp',
  'packets/reassembler.cpp',
  'packets/rtp.cpp',
  'packets/rtp_timeline.cpp',
  'receiver.cpp',
  'sender.cpp',
)
link_base_dep = declare_dependency(include_directories: root_include, dependencies: [tpcodec_dep, isal_dep])
link_dep = declare_dependency(
  link_with: static_library('tpclink', link_sources, dependencies: link_base_dep, gnu_symbol_visibility: 'inlineshidden'),
  dependencies: link_base_dep,
)

# The sockets, keys and threads that drive it. Without the plugin, libsrtp and OpenSSL are not needed.
if get_option('plugin')
  link_io_deps = [
    link_dep,
    threads_dep,
    dependency('libsrtp2', version: '>=2.3', include_type: 'system'),
    dependency('libcrypto', version: '>=1.1.1', include_type: 'system'),
  ]
  link_io_dep = declare_dependency(
    link_with: static_library(
      'tpclink_io',
      files(
        'io/destination.cpp',
        'io/encoding_thread.cpp',
        'io/receiving_end.cpp',
        'io/sending_end.cpp',
        'io/shared_key.cpp',
        'io/socket.cpp',
        'io/srtp.cpp',
      ),
      dependencies: link_io_deps,
      gnu_symbol_visibility: 'inlineshidden',
    ),
    dependencies: link_io_deps,
  )
endif
