# Logic that is handed the time, and owns no socket or thread.
link_sources = files(
  'audience.cpp',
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
  'parcels/incoming_parts.cpp',
  'parcels/outgoing_parts.cpp',
  'parcels/parcel_receiver.cpp',
  'parcels/parcel_sender.cpp',
  'parcels/part.cpp',
  'parcels/playout.cpp',
  'receiver.cpp',
  'sender.cpp',
  'websocket/ack_rate.cpp',
  'websocket/web_viewer.cpp',
)
link_include = include_directories('include')
link_header_dir = meson.current_source_dir() / 'include/tpc'
link_headers_dep = declare_dependency(
  include_directories: [root_include, public_include, link_include],
  dependencies: isal_dep,
)
link_logic = static_library(
  'tpclink',
  link_sources,
  dependencies: link_headers_dep,
  gnu_symbol_visibility: 'inlineshidden',
)
link_dep = declare_dependency(link_with: link_logic, dependencies: [link_headers_dep, tpcodec_dep])

# The keys, sockets and threads that drive it, and the public API. The plugin cannot do without them.
link_wanted = get_option('plugin') ? true : get_option('link')
link_io_deps = []
has_link = true
foreach name, version : {'libsrtp2': '>=2.3', 'libssl': '>=1.1.1', 'libcrypto': '>=1.1.1'}
  # Meson's other ways to find OpenSSL fail outright in a cross build that lacks it.
  link_io_deps += dependency(name, version: version, method: 'pkg-config', include_type: 'system', required: link_wanted)
  has_link = has_link and link_io_deps[-1].found()
endforeach
if not has_link
  subdir_done()
endif

link_io_sources = files(
  'api/c_api.cpp',
  'api/link_receiver.cpp',
  'api/link_sender.cpp',
  'api/reports.cpp',
  'connection/admission.cpp',
  'connection/caller.cpp',
  'connection/connector.cpp',
  'connection/crypto.cpp',
  'connection/dtls.cpp',
  'connection/handshakes.cpp',
  'connection/keys.cpp',
  'connection/listener.cpp',
  'connection/route.cpp',
  'connection/shared_key.cpp',
  'connection/signal.cpp',
  'connection/srtp.cpp',
  'io/destination.cpp',
  'io/encoder_pool.cpp',
  'io/inbox.cpp',
  'io/port.cpp',
  'io/receiving_end.cpp',
  'io/sending_end.cpp',
  'io/socket.cpp',
  'io/uri.cpp',
)
link_static = static_library(
  'tpcodec-link',
  link_io_sources,
  objects: link_logic.extract_all_objects(recursive: false),
  dependencies: [link_headers_dep, link_io_deps, threads_dep],
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
)
link_shared = shared_library(
  'tpcodec-link',
  link_whole: link_static,
  dependencies: [tpcodec_shared_dep, isal_dep, link_io_deps, threads_dep],
  link_args: '-Wl,--version-script=' + exports_map,
  link_depends: exports_map,
  version: library_version,
  install: true,
)
install_subdir('include/tpc', install_dir: get_option('includedir'))

import('pkgconfig').generate(
  name: 'tpcodec-link',
  description: 'Live video over UDP, fitted to what each link carries',
  libraries: ['-L${libdir}', '-ltpcodec-link'],
  requires: 'tpcodec',
  requires_private: ['libsrtp2', 'libssl', 'libcrypto', 'libisal'],
)

tpcodec_link_dep = declare_dependency(
  link_with: link_static,
  include_directories: link_include,
  dependencies: [tpcodec_dep, threads_dep],
)
tpcodec_link_shared_dep = declare_dependency(
  link_with: link_shared,
  include_directories: link_include,
  dependencies: tpcodec_shared_dep,
)
meson.override_dependency('tpcodec-link', tpcodec_link_dep)

# For the plugin and the tests, which reach below the public API.
link_io_dep = declare_dependency(dependencies: [tpcodec_link_dep, link_headers_dep, link_io_deps])
