// Implements `pcycle probe`.
#include <fmt/core.h>

#include "config/io/files.hpp"
#include "config/values/limits.hpp"
#include "dataplane/ports/cpus.hpp"
#include "dataplane/ports/eal.hpp"
#include "tools/cli/command.hpp"
#include "tools/probe/probe_report.hpp"
#include "tools/probe/source.hpp"

namespace pcycle {
namespace {

struct ProbeArguments {
    probe::Options options;
    std::vector<std::uint32_t> labels;
    std::uint16_t vlan = 0;
    std::size_t size = 0;
    std::string csv;
    std::string plot;
    bool as_json = false;
};

/// Adds an option that may be repeated, and collects its values in `list`.
template <typename Item, typename Parse>
void add_each(CLI::App& app, const std::string& name, std::vector<Item>& list, Parse parse,
              const char* type, const char* help) {
    app.add_option_function<std::string>(
           name,
           [&list, parse, name](const std::string& text) {
               list.push_back(parse_for(name, parse, text));
           },
           help)
        ->type_name(type)
        ->trigger_on_parse();
}

ExitStatus run_probe(ProbeArguments& arguments) {
    probe::FrameLayout& layout = arguments.options.layout;
    for (const std::uint32_t label : arguments.labels) layout.labels.push_back(Label{label});
    if (arguments.vlan != 0) layout.vlan = arguments.vlan;
    layout.size = arguments.size != 0 ? arguments.size : std::max(layout.size, layout.min_size());
    // Check the output paths first, so that a bad one does not waste the measurement.
    for (const std::string& path : {arguments.csv, arguments.plot}) {
        if (!path.empty()) require_writable(path);
    }

    const probe::Result result = probe::run(arguments.options);
    fmt::print("{}", arguments.as_json ? format_json(probe_json(result)) : probe_text(result));
    if (!arguments.csv.empty()) write_file(arguments.csv, probe_csv(result));
    if (!arguments.plot.empty()) write_file(arguments.plot, probe_plot(result));
    const std::optional<probe::Findings>& found = result.findings;
    const bool ends_broken = found && (found->received == 0 ||
                                       (!found->outages.empty() && !found->outages.back().is_over));
    return ends_broken ? fault_found : success;
}

}  // namespace

Command add_probe_command(CLI::App& parent) {
    const auto arguments = std::make_shared<ProbeArguments>();
    probe::Options& options = arguments->options;
    CLI::App& app = *parent.add_subcommand(
        "probe", "Send numbered packets through any router, and measure its outages");
    add_parsed(app, "--send", options.sender, parse_device_name, "DEVICE",
               "Where packets leave; devices are as for pcycled");
    add_each(app, "--receive", options.receivers, parse_device_name, "DEVICE",
             "Where they come back; one for each path");
    add_parsed(app, "--gateway", options.gateway, parse_unicast_address, "ADDRESS",
               "The router's address on the sending link");
    add_parsed(app, "--to-mac", options.router_mac, parse_mac, "MAC",
               "Its MAC address, in place of --gateway");
    add_parsed(app, "--source", options.layout.source, parse_unicast_address, "ADDRESS",
               "[198.18.1.2]");
    add_parsed(app, "--destination", options.layout.destination, parse_unicast_address, "ADDRESS",
               "[198.18.2.2]");
    add_each(app, "--answer", options.answered, parse_unicast_address, "ADDRESS",
             "A next hop that the receivers answer ARP for, besides the destination");
    app.add_option("--label", arguments->labels, "A label, outermost first; may be repeated")
        ->check(CLI::Range(0U, number(Label::last)))
        ->allow_extra_args(false);
    app.add_option("--vlan", arguments->vlan, "Tag what is sent")->check(CLI::Range(1, 4094));
    add_parsed(app, "--rate", options.rate, probe::parse_rate, "RATE", "Packets a second [100k]");
    app.add_option("--size", arguments->size,
                   "Bytes in a frame, without its CRC [64, or what the headers need]")
        ->check(CLI::Range(1U, limits::max_mtu + 14));
    app.add_option("--flows", options.flows, "UDP source ports to send from in turn [1]")
        ->check(CLI::Range(std::size_t{1}, probe::max_flows));
    add_parsed(app, "--duration", options.duration, parse_duration, "DURATION",
               "Ctrl-C ends it sooner [10s]");
    add_parsed(app, "--quiet", options.quiet, parse_duration, "DURATION",
               "Time without loss that ends an outage [10ms]");
    add_parsed(app, "--core", options.cpus, parse_cpu_list, "CPU", "Where the probe runs");
    add_dpdk_option(app, options.dpdk_flags);
    app.add_option("--csv", arguments->csv, "Write the outages here")->type_name("FILE");
    app.add_option("--plot", arguments->plot, "Draw the run here, as SVG")->type_name("FILE");
    add_json_flag(app, arguments->as_json);
    return {&app, [arguments] { return run_probe(*arguments); }};
}

}  // namespace pcycle
