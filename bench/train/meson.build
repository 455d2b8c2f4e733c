executable('train', 'train.cpp', 'tables.cpp', dependencies: [tpcodec_internal_dep, hwy_dep])
