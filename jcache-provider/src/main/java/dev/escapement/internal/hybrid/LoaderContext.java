package dev.escapement.internal.hybrid;

import dev.escapement.hybrid.LoadContext;
import dev.escapement.internal.Checks;
import java.time.Duration;
import java.util.Arrays;
import java.util.Set;

/** What a loader says about its value. An asynchronous loader may say it from any thread. */
final class LoaderContext implements LoadContext {
  private final KeyRequest request;
  volatile boolean cancelled;
  volatile boolean stores = true;
  volatile Duration expiry;
  volatile Set<String> tags;

  LoaderContext(KeyRequest request) {
    this.request = request;
    expiry = request.expiry();
    tags = request.tags;
  }

  @Override
  public String key() {
    return request.key;
  }

  @Override
  public boolean isCancelled() {
    return cancelled;
  }

  @Override
  public void setExpiry(Duration expiry) {
    this.expiry = Checks.notNegative("expiry", expiry);
  }

  @Override
  public synchronized void addTags(String... more) {
    tags = request.union(tags, Arrays.asList(more));
  }

  @Override
  public void doNotStore() {
    stores = false;
  }
}
