package dev.escapement.benchmarks.spring;

import dev.escapement.benchmarks.support.Zipf;
import dev.escapement.spring.tenant.CurrentTenant;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.springframework.cache.annotation.CachingConfigurer;
import org.springframework.cache.interceptor.KeyGenerator;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.cache.interceptor.SimpleKeyGenerator;
import org.springframework.context.ConfigurableApplicationContext;

/**
 * Hits of 1,024 tenants in one cache, in millions a second. Each call sets its tenant in a
 * thread-local. The starter reads that through its bean, and Caffeine through a key generator.
 */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameter, and then calls setUp.
public class TenantBenchmark {
  private static final int TENANTS = 1024;
  private static final int KEYS = 8192;
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

  /** The starter's way. */
  public static final class TenantBean implements CurrentTenant {
    @Override
    public String name() {
      return TENANT.get();
    }
  }

  /** The usual way with any other cache. */
  public static final class TenantKeys implements CachingConfigurer {
    @Override
    public KeyGenerator keyGenerator() {
      return (target, method, arguments) ->
          new SimpleKey(TENANT.get(), SimpleKeyGenerator.generateKey(arguments));
    }
  }

  private record Call(String tenant, Long id) {}

  @Param({"STARTER", "CAFFEINE"})
  public BootSetup setup;

  private ConfigurableApplicationContext context;
  private Catalog catalog;
  private Call[] draws;

  @Setup
  public void setUp() {
    context = setup.start(setup == BootSetup.STARTER ? TenantBean.class : TenantKeys.class);
    catalog = context.getBean(Catalog.class);
    long[] ids = new Random(1).longs(KEYS / TENANTS).toArray();
    IntFunction<Call> call = index -> new Call("tenant-" + index % TENANTS, ids[index / TENANTS]);
    IntStream.range(0, KEYS).mapToObj(call).forEach(this::make);
    // These are made anew, so a key is equal to the stored one, and not the same object.
    Call[] calls = IntStream.range(0, KEYS).mapToObj(call).toArray(Call[]::new);
    draws =
        Zipf.draw(
            IntStream.range(0, Zipf.KEYS)
                .mapToObj(index -> calls[index % KEYS])
                .toArray(Call[]::new));
  }

  private Object make(Call call) {
    TENANT.set(call.tenant);
    return catalog.plain(call.id);
  }

  @TearDown
  public void checkThatEachTenantLoadedItsKeysOnce() {
    long loads = catalog.calls();
    context.close();
    if (loads != KEYS) {
      throw new IllegalStateException(setup + " loaded " + loads + " times, not " + KEYS);
    }
  }

  @Benchmark
  public Object plain(Zipf.Cursor cursor) {
    return make(draws[cursor.next()]);
  }
}
