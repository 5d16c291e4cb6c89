// Implements `pcycle doctor`.
#include "dataplane/ports/cpus.hpp"
#include "tools/cli/command.hpp"
#include "tools/doctor/doctor.hpp"
#include "tools/render/json.hpp"
#include "tools/render/table.hpp"

namespace pcycle {
namespace {

struct DoctorArguments {
    std::optional<RouterConfig> router;
    std::vector<std::string> ports;
    std::vector<unsigned> cpus;
    Duration period = std::chrono::seconds(3);
    bool as_json = false;
};

Duration parse_period(std::string_view text) {
    const Duration period = parse_duration(text);
    if (period == Duration() || period > std::chrono::hours(24))
        throw InputError("it must be more than 0s, and at most 24h");
    return period;
}

ExitStatus run_doctor(const DoctorArguments& arguments) {
    const doctor::PlannedStart planned =
        doctor::make_planned_start(arguments.router, arguments.ports, arguments.cpus);
    doctor::Findings findings = doctor::examine_machine(planned);
    std::ranges::move(doctor::examine_interfaces(planned), std::back_inserter(findings));
    const auto [stall, echo_interval] = doctor::measure_stalls(planned.cpus, arguments.period);
    findings.push_back(doctor::check_echoes(echo_interval));
    findings.push_back(doctor::check_stall(planned, stall, arguments.period));

    Json json{{"findings", Json::array()},
              {"longest_stall_us", microseconds_for_json(stall)},
              {"bfd_interval", to_string(doctor::interval_for(stall))},
              {"echo_interval", to_string(echo_interval)}};
    std::vector<Row> rows;
    for (const doctor::Finding& finding : findings) {
        const std::string status(doctor::status_names[static_cast<std::size_t>(finding.status)]);
        json["findings"].push_back({{"check", finding.check},
                                    {"status", status},
                                    {"detail", finding.detail},
                                    {"cure", finding.cure.empty() ? Json() : Json(finding.cure)}});
        rows.push_back({std::string(finding.check), status, finding.detail});
        if (!finding.cure.empty()) rows.push_back({"", "cure", finding.cure});
    }
    fmt::print("{}", arguments.as_json ? format_json(json) : format_table(rows));
    return std::ranges::count(findings, doctor::Status::fault, &doctor::Finding::status) == 0
               ? success
               : fault_found;
}

}  // namespace

Command add_doctor_command(CLI::App& parent) {
    const auto arguments = std::make_shared<DoctorArguments>();
    CLI::App& app =
        *parent.add_subcommand("doctor", "Check whether this machine is fit to run a router");
    add_parsed(app, "ROUTER.json", arguments->router, read_router_file, "FILE",
               "The router that it is to run");
    app.add_option("--port", arguments->ports, "As for pcycled")
        ->type_name("NAME=DEVICE")
        ->allow_extra_args(false);
    add_parsed(app, "--cores", arguments->cpus, parse_cpu_list, "LIST",
               "As for pcycled; no router should be running there");
    add_parsed(app, "--measure", arguments->period, parse_period, "DURATION",
               "How long to look for stalls [3s]");
    add_json_flag(app, arguments->as_json);
    return {&app, [arguments] { return run_doctor(*arguments); }};
}

}  // namespace pcycle
