package dev.escapement.examples.quarkus;

import io.quarkus.narayana.jta.QuarkusTransaction;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.transaction.Status;
import jakarta.transaction.Transactional;
import java.util.concurrent.atomic.AtomicInteger;
import javax.cache.annotation.CacheResult;

/** A transactional method whose cache refreshes it. */
@ApplicationScoped
public class Rates {
  private final AtomicInteger calls = new AtomicInteger();

  /** Returns the number of this call, or -1 outside a transaction. */
  @Transactional
  @CacheResult(cacheName = "rates")
  public int of(String currency) {
    return QuarkusTransaction.getStatus() == Status.STATUS_ACTIVE ? calls.incrementAndGet() : -1;
  }
}
