// Keeps each router's old and new file on disk, so that a roll-out can be resumed or taken back.
// Its progress is not kept, since the routers themselves can say which file they run.
#pragma once

#include <vector>

#include "config/io/files.hpp"
#include "config/io/shared_text.hpp"

namespace pcycle::rollout {

inline constexpr int record_format = 1;

struct Move {
    std::string router;
    SharedText before;
    SharedText after;
};

/// Its methods throw InputError if the folder cannot be used.
class Record {
public:
    /// Locks the folder, and reads the roll-out that is unfinished there, if one is.
    explicit Record(std::filesystem::path folder);
    Record(const Record&) = delete;
    Record& operator=(const Record&) = delete;
    ~Record();

    const std::filesystem::path& folder() const { return folder_; }
    /// The list is empty if no roll-out is under way.
    const std::vector<Move>& moves() const { return moves_; }
    bool is_rolling_back() const { return is_rolling_back_; }

    void begin(std::vector<Move> moves);
    void turn_back();
    void end();

private:
    std::filesystem::path file_of(std::string_view side, const std::string& router) const;
    void write_index() const;

    std::filesystem::path folder_;
    FileDescriptor lock_;
    std::vector<Move> moves_;
    bool is_rolling_back_ = false;
};

}  // namespace pcycle::rollout
