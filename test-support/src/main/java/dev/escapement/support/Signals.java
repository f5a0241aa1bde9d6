package dev.escapement.support;

import java.io.IOException;

/** Freezes a child process, as a long collection or a suspended machine would. It needs a Unix. */
final class Signals {
  private Signals() {}

  /** Returns what lets the process go on. */
  static AutoCloseable freeze(Process process) throws IOException, InterruptedException {
    send("STOP", process);
    return () -> send("CONT", process);
  }

  private static void send(String signal, Process process)
      throws IOException, InterruptedException {
    String command = "kill -" + signal + " " + process.pid();
    if (new ProcessBuilder("sh", "-c", command).start().waitFor() != 0) {
      throw new IOException(command + " has failed");
    }
  }
}
