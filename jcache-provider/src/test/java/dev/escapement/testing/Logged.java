package dev.escapement.testing;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/** Collects the library's warnings while it is open. */
public final class Logged extends Handler implements AutoCloseable {
  private final Logger logger = Logger.getLogger("dev.escapement");
  public final List<String> warnings = new CopyOnWriteArrayList<>();

  public Logged() {
    logger.addHandler(this);
  }

  @Override
  public void publish(LogRecord record) {
    if (record.getLevel().equals(Level.WARNING)) {
      warnings.add(record.getMessage());
    }
  }

  @Override
  public void flush() {}

  @Override
  public void close() {
    logger.removeHandler(this);
  }
}
