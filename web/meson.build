soup_dep = dependency('libsoup-3.0', include_type: 'system', required: get_option('web'))
python = find_program('python3', required: get_option('web'))

wasm_flags = ['--target=wasm32-wasi', '-fno-exceptions', '-O2']
wasm_compiler = []
foreach name : get_option('web').disabled() ? [] : ['clang++-19', 'clang++']
  candidate = find_program(name, native: true, required: false)
  if wasm_compiler == [] and candidate.found()
    probe = [candidate, wasm_flags, files('decoder/probe.cpp'), '-o', meson.current_build_dir() / 'probe.wasm']
    if run_command(probe, check: false).returncode() == 0
      wasm_compiler = [candidate]
    endif
  endif
endforeach

has_web = soup_dep.found() and python.found() and wasm_compiler != []
summary('tpwebsink', has_web ? 'built' : 'left out')
if not has_web
  lacks = 'it needs libsoup 3, Python, and clang with its C++ library for WebAssembly; `scripts/packages web` installs them'
  if get_option('web').enabled()
    error('tpwebsink cannot be built: ' + lacks)
  elif get_option('web').auto()
    warning('tpwebsink is left out: ' + lacks)
  endif
  subdir_done()
endif

ccache = find_program('ccache', native: true, required: false)
wasm_command = (ccache.found() ? [ccache] : []) + wasm_compiler
wasm_args = wasm_flags + [
  '-std=c++20',
  '-msimd128',
  '-mbulk-memory',
  '-mnontrapping-fptoint',
  '-fno-rtti',
  '-Wall',
  '-Wextra',
  '-DNDEBUG',
  '-DTPC_DECODER_ONLY',
  '-DHWY_COMPILE_ONLY_STATIC',
  # After WebAssembly's own headers, so that it gives only Highway's.
  '-idirafter' + hwy_dep.get_variable('includedir'),
]
foreach folder : ['..', '../codec', '../codec/include']
  wasm_args += '-I@CURRENT_SOURCE_DIR@' / folder
endforeach
if get_option('werror')
  wasm_args += '-Werror'
endif

web_decoder_sources = files('decoder/exports.cpp', 'decoder/rgba.cpp', 'decoder/runtime.cpp', 'decoder/tone_map.cpp')
wasm_objects = []
foreach source : decoder_sources + web_decoder_sources
  wasm_objects += custom_target(
    input: source,
    output: '@0@.o'.format('@0@'.format(source).underscorify()),
    depfile: '@0@.d'.format('@0@'.format(source).underscorify()),
    command: [wasm_command, wasm_args, '-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@'],
  )
endforeach

# With the stack first, its overflow traps.
wasm_link_args = ['-mexec-model=reactor', '-Wl,--strip-all,--stack-first,-z,stack-size=1048576,--max-memory=2147483648']
wasm_decoder = custom_target(
  input: wasm_objects,
  output: 'tpc-decoder.wasm',
  # Linking with -O2 would run wasm-opt where that is installed, and the result would depend on it.
  command: [wasm_compiler, wasm_flags, '-O0', wasm_link_args, '@INPUT@', '-o', '@OUTPUT@'],
  install: true,
  install_dir: get_option('datadir') / 'tpcodec',
)

web_bundle = custom_target(
  input: wasm_decoder,
  output: ['tpc-video.js', 'web_files.cpp'],
  command: [python, files('bundle.py'), '@CURRENT_SOURCE_DIR@', '@INPUT@', '@OUTPUT@'],
  depend_files: files(
    'page/chart.js',
    'page/dom.js',
    'page/index.html',
    'page/page.css',
    'page/page.js',
    'page/panel.js',
    'player/decoder.js',
    'player/element.js',
    'player/file_source.js',
    'player/live_source.js',
    'player/screen.js',
    'player/speaker.js',
    'player/worker.js',
  ),
  install: true,
  install_dir: [get_option('datadir') / 'tpcodec', false],
)
web_files_source = web_bundle[1]

# It is never built, but it shows the linter these files.
static_library('web_decoder', web_decoder_sources, dependencies: tpcodec_internal_dep, build_by_default: false)
