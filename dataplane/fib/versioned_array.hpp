// A flat array that one thread changes while workers read it, with no lock and no extra load on the
// workers' side.
//
// The array exists in two copies, or briefly in more. Workers read the copy that was committed
// last, and the writer changes one that no worker holds any more. Before it does, it brings that
// copy up to date, which touches only the blocks that have changed since that copy was current. A
// commit therefore shows all of its changes at one instant, and costs only as much as they do.
#pragma once

#include <algorithm>
#include <bit>
#include <memory>
#include <utility>
#include <vector>

namespace pcycle {

/// Memory that reads as zeros, and takes no pages until it is written to.
class ZeroPages {
public:
    /// Throws std::bad_alloc.
    explicit ZeroPages(std::size_t bytes);
    ZeroPages(const ZeroPages&) = delete;
    ZeroPages& operator=(const ZeroPages&) = delete;
    ~ZeroPages();

    /// Asks the kernel for huge pages, which take more memory and spare the TLB.
    void prefer_huge_pages() const;
    void* get() const { return start_; }

private:
    void* start_;
    std::size_t bytes_;
};

/// An item whose bytes are all zero is empty. Only the writer's thread may call this class, and
/// only that thread may let go of a `Version`.
template <typename Item>
class VersionedArray {
    static_assert(std::is_trivially_copyable_v<Item>);

public:
    struct Version {
        /// There is one more item than `size` says, and that one is empty.
        const Item* items;
        std::size_t size;
        /// The items stay as they are for as long as this is held.
        std::shared_ptr<const void> owner;
    };

    VersionedArray() { current_ = copies_.emplace_back(std::make_shared<Copy>(1)).get(); }

    /// Returns the item with the changes that have not been committed yet.
    Item get(std::size_t position) const {
        const Copy& copy = draft_ != nullptr ? *draft_ : *current_;
        return position < copy.capacity ? copy.items()[position] : Item{};
    }

    void set(std::size_t position, const Item& item) {
        if (draft_ == nullptr || position + 1 >= draft_->capacity) open_draft(position + 2);
        changed_.insert(position / block_size);
        draft_->items()[position] = item;
        draft_size_ = std::max(draft_size_, position + 1);
    }

    /// Says that about `count` items are coming, the last of them below `size`.
    void reserve(std::size_t size, std::size_t count) {
        is_large_ = is_large_ || count >= items_worth_huge_pages;
        if (draft_ == nullptr || size + 1 > draft_->capacity) open_draft(size + 1);
    }

    void commit() {
        if (draft_ == nullptr) return;
        for (const std::shared_ptr<Copy>& copy : copies_) {
            if (copy.get() != draft_) copy->stale.insert(changed_);
        }
        written_.insert(changed_);
        changed_.clear();
        current_ = std::exchange(draft_, nullptr);
        size_ = draft_size_;
    }

    /// Drops the changes since the last commit.
    void abandon() {
        if (draft_ == nullptr) return;
        std::exchange(draft_, nullptr)->stale.insert(changed_);
        changed_.clear();
        draft_size_ = size_;
    }

    Version version() const {
        return {current_->items(), size_,
                *std::ranges::find(copies_, current_, &std::shared_ptr<Copy>::get)};
    }

    /// Gets a spare copy ready for the next change, and frees any others. It is for idle moments.
    void tidy() {
        if (draft_ != nullptr) return;
        if (copies_.size() > 1 && std::ranges::none_of(copies_, is_spare())) return;
        const Copy* kept = &spare_copy(current_->capacity);
        std::erase_if(copies_,
                      [&](const auto& copy) { return copy.get() != kept && is_spare()(copy); });
    }

private:
    static constexpr std::size_t block_size = std::max<std::size_t>(1, 512 / sizeof(Item));
    static constexpr std::size_t items_worth_huge_pages = 32768;

    /// A set of block numbers that can be listed without a look at the other blocks.
    struct Blocks {
        void insert(std::size_t block) {
            if (block >= has.size()) has.resize(std::bit_ceil(block + 1));
            if (has[block]) return;
            list.push_back(block);
            has[block] = true;
        }
        void insert(const Blocks& others) {
            for (const std::size_t block : others.list) insert(block);
        }
        void clear() {
            for (const std::size_t block : list) has[block] = false;
            list.clear();
        }

        std::vector<std::size_t> list;
        std::vector<bool> has;
    };

    struct Copy {
        explicit Copy(std::size_t items)
            : capacity(std::bit_ceil(std::max(items, block_size))),
              pages(capacity * sizeof(Item)) {}
        Item* items() const { return static_cast<Item*>(pages.get()); }

        std::size_t capacity;
        ZeroPages pages;
        /// These blocks may differ from the current copy.
        Blocks stale;
    };

    auto is_spare() const {
        return [this](const std::shared_ptr<Copy>& copy) {
            return copy.use_count() == 1 && copy.get() != current_ && copy.get() != draft_;
        };
    }

    static void copy_blocks(const Blocks& blocks, const Copy& from, Copy& to) {
        for (const std::size_t block : blocks.list) {
            const std::size_t first = block * block_size;
            if (first < from.capacity) {
                std::copy_n(from.items() + first, block_size, to.items() + first);
            } else {
                std::fill_n(to.items() + first, block_size, Item{});
            }
        }
    }

    /// Returns a copy that nobody reads, and that is equal to the current one.
    Copy& spare_copy(std::size_t capacity) {
        std::erase_if(copies_, [&](const auto& copy) {
            return is_spare()(copy) && copy->capacity < capacity;
        });
        auto spare = std::ranges::find_if(copies_, is_spare());
        if (spare == copies_.end()) {
            auto copy = std::make_shared<Copy>(capacity);
            if (is_large_) copy->pages.prefer_huge_pages();
            copy->stale = written_;
            spare = copies_.insert(copies_.end(), std::move(copy));
        }
        copy_blocks((*spare)->stale, *current_, **spare);
        (*spare)->stale.clear();
        return **spare;
    }

    /// A draft that has become too small passes its changes on to the larger one.
    void open_draft(std::size_t capacity) {
        Copy& larger = spare_copy(std::max(capacity, current_->capacity));
        if (draft_ != nullptr) {
            copy_blocks(changed_, *draft_, larger);
            draft_->stale.insert(changed_);
        }
        draft_ = &larger;
    }

    std::vector<std::shared_ptr<Copy>> copies_;
    Copy* current_ = nullptr;
    /// This copy holds the changes since the last commit. It is null while there are none.
    Copy* draft_ = nullptr;
    Blocks changed_;
    /// A new copy starts empty, and needs only the blocks that have ever been written.
    Blocks written_;
    std::size_t size_ = 0;
    std::size_t draft_size_ = 0;
    bool is_large_ = false;
};

}  // namespace pcycle
