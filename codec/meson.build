hwy_dep = dependency('libhwy', version: '>=1.0.3', include_type: 'system')
isal_dep = dependency('libisal', include_type: 'system')
threads_dep = dependency('threads')

# These are built for WebAssembly too.
decoder_sources = files(
  'api/decoder.cpp',
  'api/decoding_loop.cpp',
  'api/frame.cpp',
  'api/frame_decoder.cpp',
  'api/parser.cpp',
  'methods/layered/layered.cpp',
  'methods/layered/layered_decoder.cpp',
  'methods/layered/pass_simd.cpp',
  'methods/layered/plane_reader.cpp',
  'methods/layered/plane_simd.cpp',
  'methods/layered/quantiser.cpp',
  'methods/layered/slice_planes.cpp',
  'methods/method.cpp',
  'methods/papers/clusters.cpp',
  'methods/papers/dc_code.cpp',
  'methods/papers/diagonal.cpp',
  'methods/papers/planes.cpp',
  'methods/papers/quantiser.cpp',
  'methods/papers/slice_code.cpp',
  'numbers/bit_kernels_simd.cpp',
  'numbers/pair_code.cpp',
  'picture/layout.cpp',
  'picture/packing.cpp',
  'picture/packing_scalar.cpp',
  'picture/packing_simd.cpp',
  'predict/interpolator.cpp',
  'predict/motion_simd.cpp',
  'predict/mv_code.cpp',
  'predict/obmc.cpp',
  'predict/predictor.cpp',
  'predict/reference.cpp',
  'stream/backlog.cpp',
  'stream/body.cpp',
  'stream/cut.cpp',
  'stream/extensions.cpp',
  'stream/header.cpp',
  'stream/splitter.cpp',
  'transform/plain_dct.cpp',
  'transform/spare_rows.cpp',
  'transform/synthesis.cpp',
  'transform/tile_simd.cpp',
  'transform/transform_scalar.cpp',
  'transform/transform_simd.cpp',
  'transform/transformants.cpp',
  'tree/contexts.cpp',
  'tree/filter/filter_simd.cpp',
  'tree/filter/loop_filter.cpp',
  'tree/fine_picture.cpp',
  'tree/motion/compensator.cpp',
  'tree/motion/window_simd.cpp',
  'tree/rebuilder.cpp',
  'tree/residual/blocks.cpp',
  'tree/residual/inverse_simd.cpp',
  'tree/residual/reconstruct.cpp',
  'tree/sample_scalar.cpp',
  'tree/sample_simd.cpp',
  'tree/slice_reader.cpp',
)

codec_sources = decoder_sources + files(
  'api/c_api.cpp',
  'api/c_keys.cpp',
  'api/coder_switch.cpp',
  'api/cutter.cpp',
  'api/encoder.cpp',
  'api/planes.cpp',
  'api/repair.cpp',
  'api/settings.cpp',
  'methods/layered/layered_encoder.cpp',
  'methods/layered/pass_scalar.cpp',
  'methods/layered/plane_scalar.cpp',
  'methods/layered/plane_writer.cpp',
  'numbers/bit_kernels_scalar.cpp',
  'predict/basic_coder.cpp',
  'predict/motion_estimator.cpp',
  'predict/motion_scalar.cpp',
  'predict/search.cpp',
  'predict/static_slices.cpp',
  'rate/histogram_kernels.cpp',
  'rate/rate_control.cpp',
  'rate/size_model.cpp',
  'rate/step_chooser.cpp',
  'rate/vbv.cpp',
  'runtime/checksum.cpp',
  'runtime/code_path.cpp',
  'runtime/workers.cpp',
  'stream/assembler.cpp',
  'transform/analysis.cpp',
  'tree/effort.cpp',
  'tree/filter/filter_scalar.cpp',
  'tree/filter/strength_chooser.cpp',
  'tree/motion/match_scalar.cpp',
  'tree/motion/match_simd.cpp',
  'tree/motion/search.cpp',
  'tree/motion/search_pictures.cpp',
  'tree/motion/window_scalar.cpp',
  'tree/residual/chooser.cpp',
  'tree/residual/forward_scalar.cpp',
  'tree/residual/forward_simd.cpp',
  'tree/residual/inverse_scalar.cpp',
  'tree/residual/quantiser.cpp',
  'tree/residual/size_sampler.cpp',
  'tree/slice_writer.cpp',
  'tree/tree_coder.cpp',
)

# No fused multiply-add: the rate model must choose the same step size on every processor.
codec_args = ['-ffp-contract=off']
if host_machine.cpu_family() == 'x86_64'
  codec_sources += files('numbers/bit_kernels_pext.cpp')
  codec_args += '-DHWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_EMU128|HWY_SCALAR))'
  # Otherwise a flag such as -march=native leaves out the targets below its own, which TPC_SIMD can still ask for.
  codec_args += '-DHWY_COMPILE_ALL_ATTAINABLE'
elif host_machine.cpu_family() == 'aarch64'
  # The kernels need vectors of a fixed length, so they stay on NEON whatever -march allows.
  codec_args += ['-DHWY_COMPILE_ONLY_STATIC', '-DHWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)']
  # At -O2, GCC 12's induction variable pass can hide a loop's stores from these two analyses, which then drop the call.
  # It happens in tree/residual/chooser.cpp.
  if meson.get_compiler('cpp').get_id() == 'gcc'
    codec_args += ['-fno-ipa-pure-const', '-fno-ipa-modref']
  endif
else
  codec_args += '-DHWY_COMPILE_ONLY_SCALAR'
endif

version_parts = meson.project_version().split('.')
# The soname stays at 1, because no release takes anything away.
library_version = '1.@0@.@1@'.format(version_parts[0], version_parts[1])
version_number = 10000 * version_parts[0].to_int() + 100 * version_parts[1].to_int() + version_parts[2].to_int()
codec_sources += configure_file(
  output: 'release.h',
  configuration: {'TPC_RELEASE': '"@0@"'.format(meson.project_version()), 'TPC_RELEASE_NUMBER': version_number},
)

public_include = include_directories('include')
private_include = [include_directories('.'), root_include]

public_header_dir = meson.current_source_dir() / 'include/tpc'
exports_map = meson.current_source_dir() / 'exports.map'

codec_libraries = both_libraries(
  'tpcodec',
  codec_sources,
  cpp_args: codec_args,
  include_directories: [public_include, private_include],
  dependencies: [hwy_dep, isal_dep, threads_dep],
  gnu_symbol_visibility: 'inlineshidden',
  link_args: '-Wl,--version-script=' + exports_map,
  link_depends: exports_map,
  version: library_version,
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
