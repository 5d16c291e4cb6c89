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
    'unit/config/files_test.cpp',
    'unit/config/network_test.cpp',
    'unit/control/changes/changes_model_test.cpp',
    'unit/control/changes/changes_test.cpp',
    'unit/control/changes/updates_test.cpp',
    'unit/control/host/host_test.cpp',
    'unit/control/host/local_delivery_test.cpp',
    'unit/control/host/neighbour_discovery_test.cpp',
    'unit/control/oam/lsp_ping_test.cpp',
    'unit/control/paths/paths_test.cpp',
    'unit/control/recovery/notices_test.cpp',
    'unit/control/recovery/recovery_test.cpp',
    'unit/control/rib/lower_effort_test.cpp',
    'unit/control/rib/random_batches_test.cpp',
    'unit/control/router/fuzzed_test.cpp',
    'unit/control/router/port_changes_test.cpp',
    'unit/control/router/robustness_test.cpp',
    'unit/control/router/security_test.cpp',
    'unit/control/router/shared_segment_test.cpp',
    'unit/dataplane/fib/prefix_table_test.cpp',
    'unit/dataplane/fib/versioned_array_test.cpp',
    'unit/dataplane/forward/label_switching_test.cpp',
    'unit/dataplane/forward/multipath_test.cpp',
    'unit/dataplane/forward/random_packets_test.cpp',
    'unit/dataplane/forward/repair_test.cpp',
    'unit/dataplane/hitless/hitless_test.cpp',
    'unit/dataplane/liveness/bfd_echo_test.cpp',
    'unit/dataplane/liveness/bfd_session_test.cpp',
    'unit/dataplane/liveness/detection_test.cpp',
    'unit/dataplane/ports/drivers_test.cpp',
    'unit/dataplane/ports/nics_test.cpp',
    'unit/dataplane/wire/frames_test.cpp',
    'unit/dataplane/worker/transmit_backlog_test.cpp',
    'unit/support/main.cpp',
    'unit/support/simulated_ethdev.cpp',
    'unit/support/simulated_nic.cpp',
    'unit/tools/doctor/doctor_test.cpp',
    'unit/tools/import/containerlab_test.cpp',
    'unit/tools/import/dot_test.cpp',
    'unit/tools/import/import_test.cpp',
    'unit/tools/import/link_values_test.cpp',
    'unit/tools/import/pyntm_test.cpp',
    'unit/tools/import/repetita_test.cpp',
    'unit/tools/import/resaved_test.cpp',
    'unit/tools/import/rocketfuel_test.cpp',
    'unit/tools/import/traffic_matrix_test.cpp',
    'unit/tools/lab/histories_test.cpp',
    'unit/tools/lab/lab_events_test.cpp',
    'unit/tools/lab/lab_overload_test.cpp',
    'unit/tools/lab/lab_recovery_test.cpp',
    'unit/tools/lab/lab_suspicion_test.cpp',
    'unit/tools/lab/measurement_test.cpp',
    'unit/tools/planner/capacity_test.cpp',
    'unit/tools/planner/cures_test.cpp',
    'unit/tools/planner/delay_test.cpp',
    'unit/tools/planner/optimal_test.cpp',
    'unit/tools/planner/paper_test.cpp',
    'unit/tools/planner/plan_changes_test.cpp',
    'unit/tools/planner/planner_test.cpp',
    'unit/tools/planner/real_network_test.cpp',
    'unit/tools/planner/schemes_test.cpp',
    'unit/tools/rollout/rollout_test.cpp',
    'unit/tools/verifier/verifier_test.cpp',
  ),
  cpp_args: ['-O0', assertions, source_folder],
  dependencies: [tools_dep, gmock, pcap],
  build_by_default: false,
)

# One of the unit tests again, optimised, for runs of thousands of seeds.
executable(
  'histories',
  files('unit/tools/lab/histories_test.cpp', 'unit/support/main.cpp'),
  cpp_args: [assertions, source_folder],
  dependencies: [tools_dep, gmock],
  build_by_default: false,
)

# The test of the RIB against running workers again, on its own, so that it can be built with ThreadSanitizer.
executable(
  'random_batches',
  files('unit/control/rib/random_batches_test.cpp', 'unit/support/main.cpp'),
  cpp_args: [assertions, source_folder],
  dependencies: [control_dep, gmock],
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
