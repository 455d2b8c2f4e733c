tpc_program = executable(
  'tpc',
  'convert.cpp',
  'files.cpp',
  'frame_reader.cpp',
  'info.cpp',
  'interruption.cpp',
  'main.cpp',
  'y4m.cpp',
  has_link ? ['receive.cpp', 'send.cpp'] : [],
  cpp_args: ['-DTPC_VERSION="@0@"'.format(meson.project_version()), '-DTPC_HAS_LINK=@0@'.format(has_link ? 1 : 0)],
  dependencies: [has_link ? tpcodec_link_dep : tpcodec_dep, dependency('CLI11', include_type: 'system')],
  # The time goes to the library, and CLI11 is slow to optimise.
  override_options: ['optimization=1'],
  install: true,
)
install_man('tpc.1')
