#include "tools/lab/recovery_plot.hpp"

#include <fmt/core.h>

#include "tools/lab/recovery_report.hpp"
#include "tools/render/svg.hpp"
#include "tools/render/table.hpp"

namespace pcycle {
namespace {

class RecoveryPlot {
public:
    explicit RecoveryPlot(const lab::Comparison& comparison)
        : comparison_(comparison), situations_(comparison.situations()) {}

    std::string draw() && {
        using lab::Reading;
        using lab::Reserved;
        body_ += svg_text(margin, 22, conditions_of(comparison_));
        draw_key();
        for (std::size_t row = 0; row < comparison_.modes.size(); ++row)
            body_ += svg_text(margin, base_of(row) - bar_height / 2 + 4,
                              comparison_.modes[row].mode.name);
        draw_figure("Recovery time, us",
                    [](const Reading& each) { return in_microseconds(*each.recovery_time()); });
        draw_figure("Packets lost", [](const Reading& each) { return each.failure.lost; });
        draw_figure("Packets reordered",
                    [](const Reading& each) { return each.failure.reordered; });
        draw_figure("Reordered on the return",
                    [](const Reading& each) { return each.repair->reordered; });
        body_ += heading("Reserved");
        draw_reserve("labels", [](const Reserved& each) { return each.labels; });
        draw_reserve("links of capacity", [](const Reserved& each) { return each.capacity; });
        draw_reserve("buffers, KiB", [](const Reserved& each) { return each.buffer_bytes >> 10; });
        return svg_document(left_, base_of(comparison_.modes.size() - 1) + 34, body_);
    }

private:
    static constexpr double margin = 14;
    static constexpr double top = 90;
    static constexpr double row_height = 58;
    static constexpr double bar_height = 46;
    static constexpr double bar_pitch = 17;
    static constexpr std::string_view down_colour = "#c0182b";
    /// The colours are indexed by Situation::Kind.
    static constexpr std::array colours{"#0072b2", "#56b4e9", "#009e73", "#e69f00", "#8a5fa8"};

    static double base_of(std::size_t row) {
        return top + row_height * static_cast<double>(row + 1);
    }
    static std::string small(const std::string& text) {
        return "<g font-size=\"9\" fill=\"#555\">" + text + "</g>\n";
    }
    static std::string bar(double x, double y, double width, double height,
                           std::string_view colour) {
        return fmt::format(
            "<rect x=\"{:.1f}\" y=\"{:.1f}\" width=\"{:.1f}\" height=\"{:.1f}\" fill=\"{}\"/>\n", x,
            y, width, height, colour);
    }
    static std::string cross(double x, double y) {
        return svg_line(x - 4, y - 4, x + 4, y + 4, down_colour, 2) +
               svg_line(x - 4, y + 4, x + 4, y - 4, down_colour, 2);
    }
    std::string heading(std::string_view title) const {
        return "<g font-weight=\"bold\">" + svg_text(left_, top - 14, title) + "</g>\n";
    }
    double middle_of(std::size_t column) const {
        return left_ + bar_pitch * (static_cast<double>(column) + 0.5);
    }

    void draw_key() {
        constexpr std::array meanings{"L: a link, by distance from the ingress",
                                      "R: a router, likewise", "C: so many routers at once",
                                      "WR: working path, then recovery path",
                                      "RW: the reverse order"};
        double x = margin;
        for (std::size_t kind = 0; kind < meanings.size(); ++kind) {
            body_ += bar(x, 36, 11, 11, colours[kind]) + svg_text(x + 16, 46, meanings[kind]);
            x += 40 + 6.3 * static_cast<double>(std::string_view(meanings[kind]).size());
        }
        body_ += cross(x + 5, 42) + svg_text(x + 16, 46, "did not recover");
    }

    /// Draws the column for one figure, with all its rows on one scale.
    template <typename Figure>
    void draw_figure(std::string_view title, Figure figure) {
        double greatest = 0;
        for (const lab::ModeResult& result : comparison_.modes) {
            for (const auto& [situation, reading] : result.readings) {
                if (reading.repair)
                    greatest = std::max(greatest, static_cast<double>(figure(reading)));
            }
        }
        const double step = std::max(1.0, round_step(greatest, 10));
        const double scale = std::max(1.0, std::ceil(greatest / step)) * step;
        const double width = std::max(190.0, bar_pitch * static_cast<double>(situations_.size()));
        body_ += heading(title);
        for (std::size_t row = 0; row < comparison_.modes.size(); ++row) {
            const double base = base_of(row);
            body_ += bar(left_, base - bar_height, width, bar_height, "#f4f4f4") +
                     svg_line(left_, base, left_ + width, base, "#888") +
                     small(svg_text(left_ - 3, base - bar_height + 7, format_number(scale), "end") +
                           svg_text(left_ - 3, base, "0", "end"));
            for (const auto& [situation, reading] : comparison_.modes[row].readings) {
                const double x = middle_of(static_cast<std::size_t>(
                    std::ranges::find(situations_, situation) - situations_.begin()));
                if (!reading.repair) {
                    body_ += cross(x, base - bar_height / 2);
                    continue;
                }
                const double height = bar_height * static_cast<double>(figure(reading)) / scale;
                body_ += bar(x - 6.5, base - height, 13, height,
                             colours[static_cast<std::size_t>(situation.kind)]);
            }
        }
        for (std::size_t column = 0; column < situations_.size(); ++column) {
            for (const double y : {top + 6, base_of(comparison_.modes.size() - 1) + 13})
                body_ += small(
                    svg_text(middle_of(column), y, short_name_of(situations_[column]), "middle"));
        }
        left_ += width + 42;
    }

    template <typename Figure>
    void draw_reserve(std::string_view title, Figure figure) {
        constexpr double longest = 44;
        double greatest = 1;
        for (const lab::ModeResult& result : comparison_.modes)
            greatest = std::max(greatest, static_cast<double>(figure(result.reserved)));
        body_ += small(svg_text(left_, top + 6, title));
        for (std::size_t row = 0; row < comparison_.modes.size(); ++row) {
            const auto value = static_cast<double>(figure(comparison_.modes[row].reserved));
            const double y = base_of(row) - bar_height / 2;
            const double length = longest * value / greatest;
            body_ += bar(left_, y - 7, length, 14, "#777") +
                     svg_text(left_ + length + 3, y + 4, format_number(value));
        }
        left_ += longest + 52;
    }

    const lab::Comparison& comparison_;
    std::vector<lab::Situation> situations_;
    /// The next column begins at this x coordinate.
    double left_ = 150;
    std::string body_;
};

}  // namespace

std::string recovery_svg(const lab::Comparison& comparison) {
    return RecoveryPlot(comparison).draw();
}

}  // namespace pcycle
