hwy_dep = dependency('libhwy', version: '>=1.0.3', include_type: 'system')
isal_dep = dependency('libisal', include_type: 'system')
threads_dep = dependency('threads')

codec_sources = files(
  'api/c_api.cpp',
  'api/c_keys.cpp',
  'api/cutter.cpp',
  'api/decoder.cpp',
  'api/encoder.cpp',
  'api/frame.cpp',
  'api/planes.cpp',
  'api/frame_decoder.cpp',
  'api/parser.cpp',
  'base/checksum.cpp',
  'base/code_path.cpp',
  'base/workers.cpp',
  'methods/layered/layered.cpp',
  'methods/layered/layered_decoder.cpp',
  'methods/layered/layered_encoder.cpp',
  'methods/layered/plane_reader.cpp',
  'methods/layered/plane_scalar.cpp',
  'methods/layered/plane_vector.cpp',
  'methods/layered/plane_writer.cpp',
  'methods/layered/quantiser.cpp',
  'methods/layered/slice_planes.cpp',
  'methods/layered/step_scalar.cpp',
  'methods/layered/step_vector.cpp',
  'methods/method.cpp',
  'methods/papers/clusters.cpp',
  'methods/papers/dc_code.cpp',
  'methods/papers/diagonal.cpp',
  'methods/papers/planes.cpp',
  'methods/papers/quantiser.cpp',
  'methods/papers/slice_code.cpp',
  'numbers/bit_kernels_scalar.cpp',
  'numbers/bit_kernels_vector.cpp',
  'numbers/pair_code.cpp',
  'picture/layout.cpp',
  'picture/packing.cpp',
  'picture/packing_scalar.cpp',
  'picture/packing_vector.cpp',
  'predict/compensation.cpp',
  'predict/interpolator.cpp',
  'predict/motion_encoder.cpp',
  'predict/motion_scalar.cpp',
  'predict/motion_vector.cpp',
  'predict/predictor.cpp',
  'predict/reference.cpp',
  'predict/search.cpp',
  'predict/vector_code.cpp',
  'rate/budget.cpp',
  'rate/census_kernels.cpp',
  'rate/rate_control.cpp',
  'rate/step_chooser.cpp',
  'rate/survey.cpp',
  'stream/assembler.cpp',
  'stream/body.cpp',
  'stream/cut.cpp',
  'stream/header.cpp',
  'stream/splitter.cpp',
  'transform/analysis.cpp',
  'transform/plain_dct.cpp',
  'transform/synthesis.cpp',
  'transform/transform_scalar.cpp',
  'transform/transform_vector.cpp',
  'transform/transformants.cpp',
)

# No fused multiply-add: the rate model must choose the same step on every processor.
codec_args = ['-ffp-contract=off']
if host_machine.cpu_family() == 'x86_64'
  codec_sources += files('numbers/bit_kernels_pext.cpp')
  codec_args += '-DHWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_EMU128|HWY_SCALAR))'
  # Otherwise a flag such as -march=native leaves out the targets below its own, which TPC_SIMD can still ask for.
  codec_args += '-DHWY_COMPILE_ALL_ATTAINABLE'
elif host_machine.cpu_family() == 'aarch64'
  # The kernels need vectors of a fixed length, so they stay on NEON whatever -march allows.
  codec_args += ['-DHWY_COMPILE_ONLY_STATIC', '-DHWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)']
else
  codec_args += '-DHWY_COMPILE_ONLY_SCALAR'
endif

public_include = include_directories('include')
private_include = include_directories('.')

public_header_dir = meson.current_source_dir() / 'include/tpc'

codec_libraries = both_libraries(
  'tpcodec',
  codec_sources,
  cpp_args: codec_args,
  include_directories: [public_include, private_include],
  dependencies: [hwy_dep, isal_dep, threads_dep],
  gnu_symbol_visibility: 'inlineshidden',
  link_args: '-Wl,--version-script=' + (meson.current_source_dir() / 'exports.map'),
  link_depends: 'exports.map',
  version: meson.project_version(),
  install: true,
)
install_subdir('include/tpc', install_dir: get_option('includedir'))

import('pkgconfig').generate(
  codec_libraries,
  description: 'A live video codec in which any prefix of a frame decodes',
  libraries_private: ['-lstdc++', '-lm'],
)

# The plugin, the command and a project that embeds this one link statically, so they need no library path.
tpcodec_dep = declare_dependency(link_with: codec_libraries.get_static_lib(), include_directories: public_include)
tpcodec_shared_dep = declare_dependency(
  link_with: codec_libraries.get_shared_lib(),
  include_directories: public_include,
)
meson.override_dependency('tpcodec', tpcodec_dep)

# For tests and kernel benchmarks, which reach below the public API.
tpcodec_internal_dep = declare_dependency(
  include_directories: private_include,
  dependencies: [tpcodec_dep, isal_dep, threads_dep],
)

subdir('link')
