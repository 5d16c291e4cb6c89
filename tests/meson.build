# Nothing here is needed for the product, so each is built only when asked for, and only if its
# libraries are there.
gmock = dependency('gmock', required: false, disabler: true, include_type: 'system')
pcap = dependency('libpcap', required: false, disabler: true)
google_benchmark = dependency('benchmark', required: false, disabler: true, include_type: 'system')
assertions = '-D_GLIBCXX_ASSERTIONS'
source_folder = '-DPCYCLE_SOURCE_FOLDER="@0@"'.format(meson.project_source_root())

executable(
  'unit_tests',
  files(
    'unit/bfd_echo_test.cpp',
    'unit/bfd_session_test.cpp',
    'unit/changes_model_test.cpp',
    'unit/changes_test.cpp',
    'unit/detection_test.cpp',
    'unit/doctor_test.cpp',
    'unit/drivers_test.cpp',
    'unit/files_test.cpp',
    'unit/frames_test.cpp',
    'unit/fuzzed_test.cpp',
    'unit/histories_test.cpp',
    'unit/hitless_test.cpp',
    'unit/host_test.cpp',
    'unit/import_test.cpp',
    'unit/lab_events_test.cpp',
    'unit/lab_recovery_test.cpp',
    'unit/lab_suspicion_test.cpp',
    'unit/label_switching_test.cpp',
    'unit/local_delivery_test.cpp',
    'unit/lsp_ping_test.cpp',
    'unit/measurement_test.cpp',
    'unit/neighbour_discovery_test.cpp',
    'unit/nics_test.cpp',
    'unit/notices_test.cpp',
    'unit/optimal_test.cpp',
    'unit/paper_test.cpp',
    'unit/paths_test.cpp',
    'unit/planner_test.cpp',
    'unit/prefix_table_test.cpp',
    'unit/random_packets_test.cpp',
    'unit/recovery_test.cpp',
    'unit/repair_test.cpp',
    'unit/robustness_test.cpp',
    'unit/rollout_test.cpp',
    'unit/schemes_test.cpp',
    'unit/security_test.cpp',
    'unit/support/main.cpp',
    'unit/support/simulated_ethdev.cpp',
    'unit/support/simulated_nic.cpp',
    'unit/verifier_test.cpp',
  ),
  cpp_args: ['-O0', assertions, source_folder],
  dependencies: [tools_dep, gmock, pcap],
  build_by_default: false,
)

# One of the unit tests again, optimised, for runs of thousands of seeds.
executable(
  'histories',
  files('unit/histories_test.cpp', 'unit/support/main.cpp'),
  cpp_args: [assertions, source_folder],
  dependencies: [tools_dep, gmock],
  build_by_default: false,
)

foreach name, source : {
  'throughput_tester': 'bench/throughput_tester.cpp',
  'switchover_tester': 'bench/switchover_tester.cpp',
  'decode_bfd': 'interop/decode_bfd.cpp',
}
  executable(name, source, dependencies: tools_dep, build_by_default: false)
endforeach
executable('pipeline_bench', 'bench/pipeline_bench.cpp', dependencies: [tools_dep, google_benchmark], build_by_default: false)

# For scripts/fuzz, which compiles with clang.
executable(
  'fuzzer',
  'fuzz/fuzzer.cpp',
  cpp_args: source_folder,
  link_args: '-fsanitize=fuzzer',
  dependencies: [control_dep, import_dep, gmock],
  build_by_default: false,
)
