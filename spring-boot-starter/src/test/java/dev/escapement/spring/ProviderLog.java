package dev.escapement.spring;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Logger;

/** What the provider logs. Its console may be older than a test's captured output. */
final class ProviderLog implements AutoCloseable {
  final List<String> messages = new CopyOnWriteArrayList<>();
  private final Logger logger = Logger.getLogger("dev.escapement");

  ProviderLog() {
    logger.setFilter(record -> messages.add(record.getMessage()));
  }

  @Override
  public void close() {
    logger.setFilter(null);
  }
}
