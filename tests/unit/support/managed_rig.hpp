// A whole router on a fake clock, which is asked and changed as the control socket would.
#pragma once

#include <poll.h>
#include <nlohmann/json.hpp>

#include "control/api/requests.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {

using Json = nlohmann::json;

class ManagedRig : public RouterRig {
public:
    explicit ManagedRig(const std::string& text,
                        const RouterOptions& options = {.wait_to_restore = 0s})
        : RouterRig(text, options), changes(*router, {SharedText(text), "first.json"}, nullptr) {}

    Reply begin(const std::string& request) {
        return control_protocol({*router, changes, pools_}).answer(request, now);
    }

    /// Runs the control thread and the workers until the reply is whole.
    Json finish(const Reply& reply) {
        std::string text;
        for (Progress progress = Progress::more; progress != Progress::done;) {
            changes.serve(now);
            settle();
            std::string piece;
            progress = reply.write(piece, now);
            text += piece;
            pollfd event{changes.doorbell(), POLLIN, 0};
            if (progress == Progress::waiting) ::poll(&event, 1, 1);
        }
        return Json::parse(text);
    }

    Json update(const std::string& members) {
        return finish(begin(R"({"command": "update", )" + members + '}'));
    }
    Json apply(const std::string& text) {
        return finish(changes.apply({{SharedText(text), "new.json"}}));
    }
    Json show(const std::string& what, const std::string& filters = "") {
        return finish(begin(fmt::format(R"({{"command": "show", "what": "{}"{}}})", what, filters)))
            .at(what);
    }

    Changes changes;

private:
    ReceivePools pools_{{}};
};

}  // namespace pcycle::test
