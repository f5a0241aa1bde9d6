package dev.escapement.support;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/**
 * Collects the warnings and errors of all loggers of {@code java.util.logging} while it is open.
 */
public final class Warnings extends Handler implements AutoCloseable {
  public final List<String> messages = new CopyOnWriteArrayList<>();

  public Warnings() {
    Logger.getLogger("").addHandler(this);
  }

  @Override
  public void publish(LogRecord logged) {
    if (logged.getLevel().intValue() >= Level.WARNING.intValue()) {
      messages.add(logged.getMessage());
    }
  }

  @Override
  public void flush() {}

  @Override
  public void close() {
    Logger.getLogger("").removeHandler(this);
  }
}
