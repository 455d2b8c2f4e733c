fuzz_common = static_library(
  'fuzz_common',
  'fuzz.cpp',
  '../support/coding.cpp',
  '../support/pictures.cpp',
  '../support/streams.cpp',
  include_directories: '..',
  dependencies: tpcodec_internal_dep,
)
fuzz_frames = static_library('fuzz_frames', 'frames.cpp', include_directories: '..', dependencies: tpcodec_internal_dep)

fuzz_exchange = static_library(
  'fuzz_exchange',
  '../link/model/exchange.cpp',
  include_directories: '../link',
  dependencies: link_io_dep,
)

# Each target's source has its name. Those whose input is frames take the mutator for them.
fuzz_targets = {
  'cutter': [fuzz_frames],
  'decoder': [fuzz_frames],
  'depayloader': [],
  'handshake': [fuzz_exchange],
  'link': [],
  'parser': [fuzz_frames],
  'uri': [],
}
foreach name, helpers : fuzz_targets
  executable(
    'fuzz_' + name,
    name + '.cpp',
    include_directories: ['..', '../link'],
    link_whole: [fuzz_common, helpers],
    link_args: '-fsanitize=fuzzer',
    dependencies: [tpcodec_internal_dep, link_io_dep],
  )
endforeach
