package dev.escapement.annotations;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.clock.ManualClock;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.testing.Threads;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs a subclass's tests on the {@link Shop} in each framework, each with empty caches. */
@ParameterizedClass
@EnumSource(Framework.class)
abstract class InEachFramework {
  static final CompletableFuture<String> OPEN = completedFuture("open");
  static final ManualClock CLOCK = new ManualClock();

  static Framework.Container container;
  static EscapementCacheManager manager;
  static Shop shop;
  static Shop.Pages pages;
  static Database database;

  @Parameter Framework framework;

  @BeforeParameterizedClassInvocation
  static void start(Framework framework) {
    manager =
        EscapementCacheManager.builder()
            .clock(CLOCK)
            .overrides(
                Map.of(
                    "escapement.caches.refreshed.refresh-after-write", "1m",
                    "escapement.caches.refreshed.expire-after-write", "10m",
                    "escapement.caches.refreshed.entry-defaults.stale-fallback", "1h"))
            .build();
    container =
        framework.start(manager, Database.class, Shop.class, Shop.Pages.class, Teller.class);
    shop = container.get(Shop.class);
    pages = container.get(Shop.Pages.class);
    database = container.get(Database.class);
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    container.close();
  }

  @BeforeEach
  void empty() {
    manager.getCacheNames().forEach(name -> manager.getCache(name).clear());
    database.reset();
  }

  static Object stored(long id) {
    return manager.getOrCreateCache("rows").get(id);
  }

  static void failWith(Exception failure) {
    database.during(
        () -> {
          throw failure;
        });
  }

  /** Runs a call on another thread, and waits for it. */
  static <T> T elsewhere(Callable<T> call) {
    return Threads.start(call).join();
  }
}
