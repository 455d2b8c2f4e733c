# Pure logic that is handed the time. It is no part of the installed library: the plugin, tests and benchmark link it.
link_sources = files(
  'arrival_log.cpp',
  'estimator.cpp',
  'last_picture.cpp',
  'loss_meter.cpp',
  'pacer.cpp',
  'packetiser.cpp',
  'parity.cpp',
  'partial_frame.cpp',
  'path_meter.cpp',
  'payload.cpp',
  'protection.cpp',
  'reassembler.cpp',
  'receiver.cpp',
  'rtp.cpp',
  'rtp_timeline.cpp',
  'sender.cpp',
  'sent_log.cpp',
)

link_dep = declare_dependency(
  link_with: static_library(
    'tpclink',
    link_sources,
    dependencies: tpcodec_internal_dep,
    gnu_symbol_visibility: 'inlineshidden',
  ),
  dependencies: tpcodec_internal_dep,
)
