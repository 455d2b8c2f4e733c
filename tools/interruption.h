// Ctrl-C, SIGTERM and SIGHUP end the input, so that the command still finishes its output with every whole frame.
#pragma once

namespace tpc::tool {

// From now on the first such signal only interrupts. A second one kills at once.
void catch_interruptions();

[[nodiscard]] bool interrupted();

// Waits until `descriptor` can be read, and returns false if reading should stop instead. After an interruption, a
// file stops at once, but a `stream` gets a moment more: its writer was probably interrupted too, and is finishing.
[[nodiscard]] bool wait_for_input(int descriptor, bool stream);

// If there was an interruption, ends the process by that signal, so that a calling script stops too.
void die_if_interrupted();

}  // namespace tpc::tool
