#include "control/daemon/requests.hpp"

#include <fmt/core.h>

#include "config/json_reader.hpp"
#include "config/json_text.hpp"
#include "control/daemon/listings.hpp"

namespace pcycle {
namespace {

std::string show(const JsonValue& request, const Router& router, const ReceivePools& pools,
                 Time now) {
    request.allow_keys({"command", "what"});
    const JsonValue value = request.require("what");
    const std::string_view what = value.text();
    if (what == "ports") return list_ports(router, now);
    if (what == "bfd") return list_bfd(router);
    if (what == "labels") return list_labels(router);
    if (what == "routes") return list_routes(router);
    if (what == "lsps") return list_lsps(router);
    if (what == "links") return list_links(router);
    if (what == "counters") return list_counters(router, pools);
    value.refuse(
        fmt::format("nothing called {} can be shown{}", quote(what), suggest(what, listing_names)));
}

std::string set_bfd(const JsonValue& request, Router& router) {
    request.allow_keys({"command", "port", "interval", "multiplier", "enabled"});
    bfd::Order order{router.config().require_port(request.require("port").text())};
    if (const auto value = request.find("interval"))
        order.interval = value->parsed(parse_bfd_interval);
    if (const auto value = request.find("multiplier")) order.multiplier = value->integer(1, 255);
    if (const auto value = request.find("enabled")) order.enabled = value->boolean();
    router.order(order);
    return R"({"done": true})";
}

}  // namespace

std::string answer_request(const std::string& request, Router& router, const ReceivePools& pools,
                           Time now) {
    try {
        const JsonDocument document(request, "request");
        const JsonValue root = document.root();
        const JsonValue command = root.require("command");
        if (command.text() == "show") return show(root, router, pools, now);
        if (command.text() == "bfd") return set_bfd(root, router);
        constexpr std::array<std::string_view, 2> commands{"show", "bfd"};
        command.refuse(fmt::format("no command {}{}", quote(command.text()),
                                   suggest(command.text(), commands)));
    } catch (const InputError& error) {
        return fmt::format(R"({{"error": {}}})", json_string(error.what()));
    }
}

}  // namespace pcycle
