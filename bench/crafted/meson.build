executable('crafted', 'crafted.cpp', dependencies: [support_dep, tpcodec_internal_dep])
