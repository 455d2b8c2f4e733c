kernel_benchmarks = executable(
  'kernels',
  'kernels.cpp',
  dependencies: [tpcodec_internal_dep, dependency('benchmark', include_type: 'system')],
  override_options: ['optimization=1'],
)
benchmark('kernels', kernel_benchmarks, timeout: 600)
