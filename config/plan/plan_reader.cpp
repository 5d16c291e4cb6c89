// Reads a plan folder, and checks that its files belong together.
#include <fmt/core.h>

#include <set>

#include "config/io/files.hpp"
#include "config/io/json_reader.hpp"
#include "config/plan/plan_folder.hpp"
#include "config/values/name.hpp"

namespace pcycle {
namespace {

class PlanReader {
public:
    explicit PlanReader(std::filesystem::path folder) : folder_(std::move(folder)) {}

    Plan read(const JsonValue& root) {
        root.require_format(plan_file_format);
        root.allow_keys({"format", "routers", "links", "protected", "loads", "lsps"});
        root.require("routers").each(limits::routers, [&](const auto& item) { add_router(item); });
        root.require("links").each(limits::links, [&](const auto& item) { add_link(item); });
        root.require("lsps").each(2 * limits::demands, [&](const auto& item) { add_lsp(item); });
        root.require("protected").each(limits::demands, [&](const auto& item) {
            add_promise(item);
        });
        if (const auto loads = root.find("loads")) read_loads(*loads);
        return std::move(plan_);
    }

private:
    void add_router(const JsonValue& item) {
        const std::string name = item.parsed(parse_name);
        if (!ids_.emplace(name, plan_.routers.size()).second) {
            item.refuse(fmt::format("router {} stands twice: keep one", quote(name)));
        }
        const std::filesystem::path path = folder_ / "routers" / (file_name_for(name) + ".json");
        plan_.routers.push_back(read_router_file(path));
        RouterConfig& router = plan_.routers.back();
        if (router.map == plan_.routers.front().map) router.map = plan_.routers.front().map;
        if (router.name != name || !router.loopback) {
            throw InputError(fmt::format(
                R"({}: the plan needs "router": {} and a "loopback" here: run pcycle plan again)",
                printable(path.string()), quote(name)));
        }
    }

    RouterId read_router(const JsonValue& value) const {
        const auto found = ids_.find(value.text());
        if (found == ids_.end()) {
            value.refuse(fmt::format("no router {}: run pcycle plan again", quote(value.text())));
        }
        return found->second;
    }

    void add_link(const JsonValue& item) {
        item.allow_keys({"ends", "srlg"});
        PlannedLink link;
        std::size_t side = 0;
        const JsonValue ends = item.require("ends");
        ends.each(2, [&](const JsonValue& end) {
            end.allow_keys({"router", "port"});
            link.ends[side] = read_router(end.require("router"));
            const RouterConfig& router = plan_.routers[link.ends[side]];
            link.ports[side] =
                end.require("port").parsed([&](auto name) { return router.require_port(name); });
            if (!wired_.emplace(link.ends[side], link.ports[side]).second) {
                end.refuse("this port is on two links: run pcycle plan again");
            }
            ++side;
        });
        if (side != 2) ends.refuse("a link has two ends: run pcycle plan again");
        if (const auto groups = item.find("srlg")) {
            groups->each(limits::links, [&](const JsonValue& group) {
                link.srlg.push_back(group.parsed(parse_name));
            });
        }
        plan_.links.push_back(std::move(link));
    }

    void add_lsp(const JsonValue& item) {
        item.allow_keys({"from", "to", "labelled", "recovery", "hitless", "rate"});
        plan_.lsps.push_back({read_router(item.require("from")), read_router(item.require("to"))});
        if (const auto labelled = item.find("labelled"))
            plan_.lsps.back().labelled = labelled->boolean();
        if (const auto mode = item.find("recovery"))
            plan_.lsps.back().recovery = mode->parsed(choice_among<Recovery>(recovery_names));
        if (const auto hitless = item.find("hitless"))
            plan_.lsps.back().hitless = hitless->boolean();
        if (const auto rate = item.find("rate"))
            plan_.lsps.back().rate = rate->non_negative_number();
    }

    void read_loads(const JsonValue& list) {
        list.each(2 * limits::links, [&](const JsonValue& item) {
            item.allow_keys({"working", "links", "nodes", "srlgs", "with_undeliverable"});
            PlannedLoad& load = plan_.loads.emplace_back();
            for (const auto& [key, figure] : load_figures) {
                if (const auto value = item.find(key)) load.*figure = value->non_negative_number();
            }
        });
        if (plan_.loads.size() != 2 * plan_.links.size())
            list.refuse("there must be one for each direction of each link: run pcycle plan again");
    }

    LinkId read_link(const JsonValue& value) const {
        return static_cast<LinkId>(value.integer(0, std::ssize(plan_.links) - 1));
    }

    void add_promise(const JsonValue& item) {
        item.allow_keys({"from", "link", "onward"});
        plan_.protected_links.push_back(
            {read_router(item.require("from")), read_link(item.require("link"))});
        if (const auto onward = item.find("onward"))
            plan_.protected_links.back().onward = read_link(*onward);
    }

    std::filesystem::path folder_;
    Plan plan_;
    std::map<std::string, RouterId, std::less<>> ids_;
    std::set<std::pair<RouterId, PortId>> wired_;
};

}  // namespace

Plan read_plan(const std::filesystem::path& folder) {
    const std::filesystem::path path = folder / "plan.json";
    std::error_code error;
    if (!std::filesystem::exists(path, error) && !error) {
        throw InputError(
            fmt::format("{}: no plan.json here: name a folder that pcycle plan -o wrote",
                        printable(folder.string())));
    }
    const JsonDocument document(read_file(path, limits::router_file_bytes), path.string());
    return PlanReader(folder).read(document.root());
}

}  // namespace pcycle
