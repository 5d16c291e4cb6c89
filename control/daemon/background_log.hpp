// While this object lives, the log reaches standard error through a queue, so that no thread of the
// router waits for whoever reads it. The main thread creates it before the router's threads start.
#pragma once

#include <memory>

namespace pcycle {

class BackgroundLog {
public:
    BackgroundLog();
    BackgroundLog(const BackgroundLog&) = delete;
    BackgroundLog& operator=(const BackgroundLog&) = delete;
    ~BackgroundLog();

private:
    class Sink;
    std::shared_ptr<Sink> sink_;
};

}  // namespace pcycle
