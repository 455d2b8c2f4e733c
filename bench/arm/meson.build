shared_module('count_instructions', 'count_instructions.cpp')

jpeg_dep = dependency('libjpeg', required: false, include_type: 'system')
if jpeg_dep.found()
  executable('code_pictures', 'code_pictures.cpp', dependencies: [tpcodec_dep, jpeg_dep], include_directories: root_include)
endif
