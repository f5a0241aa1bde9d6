package dev.escapement.spring;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCache;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.reactivestreams.Publisher;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CachingConfigurer;
import org.springframework.cache.concurrent.ConcurrentMapCache;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.cache.interceptor.CacheErrorHandler;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.KeyGenerator;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.test.util.ReflectionTestUtils;
import reactor.core.Exceptions;
import reactor.core.publisher.Flux;

/** Runs the same calls through Spring's interceptor on its simplest cache, and through ours. */
class DifferentialTest {
  private static final int METHODS = 150;
  private static final int CALLS = 6000;

  /** One context, and all that can be observed of it. */
  private static final class Side implements CachingConfigurer, CacheErrorHandler {
    final List<String> seen = new CopyOnWriteArrayList<>();
    final boolean swallows;

    Side(boolean swallows) {
      this.swallows = swallows;
    }

    @Override
    public CacheErrorHandler errorHandler() {
      return this;
    }

    private void handle(String what, RuntimeException failure, Cache cache) {
      seen.add(what + " of " + cache.getName() + " failed with " + describe(failure));
      if (!swallows) {
        throw failure;
      }
    }

    @Override
    public void handleCacheGetError(RuntimeException failure, Cache cache, Object key) {
      handle("get", failure, cache);
    }

    @Override
    public void handleCachePutError(
        RuntimeException failure, Cache cache, Object key, Object value) {
      handle("put", failure, cache);
    }

    @Override
    public void handleCacheEvictError(RuntimeException failure, Cache cache, Object key) {
      handle("evict", failure, cache);
    }

    @Override
    public void handleCacheClearError(RuntimeException failure, Cache cache) {
      handle("clear", failure, cache);
    }
  }

  /**
   * Spring's map cache would wait for a loader's future on another thread; this does so in place.
   */
  static class Reference {
    @Bean
    CacheManager cacheManager() {
      return new ConcurrentMapCacheManager() {
        @Override
        protected Cache createConcurrentMapCache(String name) {
          return new ConcurrentMapCache(name) {
            @Override
            @SuppressWarnings("unchecked")
            public <T> CompletableFuture<T> retrieve(
                Object key, Supplier<CompletableFuture<T>> loader) {
              ValueWrapper hit = get(key);
              return hit != null
                  ? completedFuture((T) hit.get())
                  : loader
                      .get()
                      .thenApply(
                          value -> {
                            put(key, value);
                            return value;
                          });
            }
          };
        }
      };
    }
  }

  /** A key generator and a resolver that read the call, and fail for some. */
  static class Choices {
    @Bean
    KeyGenerator generator() {
      return (target, method, arguments) -> {
        String key = method.getName() + text(arguments);
        if (key.contains("s2")) {
          throw new UnsupportedOperationException("no key for " + key);
        }
        return key.contains("true") ? null : key;
      };
    }

    @Bean
    CacheResolver resolver(CacheManager caches) {
      return call ->
          call.getOperation().getCacheNames().stream()
              .skip(text(call.getArgs()).contains("null") ? 1 : 0)
              .map(caches::getCache)
              .toList();
    }
  }

  private static String describe(Throwable failure) {
    return failure instanceof CompletionException
            || failure instanceof InvocationTargetException
            || Exceptions.unwrap(failure) != failure
        ? describe(failure.getCause())
        : failure.getClass().getName()
            + ": "
            + String.valueOf(failure.getMessage()).replaceAll("resolver '.*", "");
  }

  private static String call(Object bean, Method method, Object[] arguments) {
    try {
      Object result = method.invoke(bean, arguments);
      return "returned "
          + (result instanceof CompletableFuture<?> future
              ? future.orTimeout(20, TimeUnit.SECONDS).join()
              : result instanceof Publisher<?> series
                  ? Flux.from(series).collectList().block(Duration.ofSeconds(20))
                  : result);
    } catch (ReflectiveOperationException | RuntimeException failure) {
      return "threw " + describe(failure);
    }
  }

  /** Entries as text, since an array that Spring makes for a key equals no other. */
  private static List<String> contents(ApplicationContext context, String name) {
    Object own = context.getBean(CacheManager.class).getCache(name).getNativeCache();
    List<String> entries = new ArrayList<>();
    if (own instanceof Map<?, ?> map) {
      map.forEach((key, value) -> entries.add(text(key) + " = " + value));
    } else {
      ((EscapementCache<?, ?>) own)
          .forEach(entry -> entries.add(text(entry.getKey()) + " = " + entry.getValue()));
    }
    Collections.sort(entries);
    return entries;
  }

  private static String text(Object key) {
    return key == null
        ? "null"
        : key.getClass().getSimpleName()
            + Arrays.deepToString(
                    key instanceof List<?> parts ? parts.toArray() : new Object[] {key})
                .replaceAll("@\\p{XDigit}+", "");
  }

  static LongStream seeds() {
    return LongStream.range(0, Long.getLong("seeds", 4));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void resultsCallsAndContentsAreTheSame(long seed, @TempDir Path folder) throws Exception {
    Random random = new Random(seed);
    GeneratedBean generator = new GeneratedBean(random);
    Class<?> type = Sources.compile(folder, "Generated", generator.source(METHODS));
    List<Method> methods =
        Stream.of(type.getMethods())
            .filter(method -> method.getName().matches("m\\d+"))
            .sorted(Comparator.comparing(Method::getName))
            .toList();
    Side springs = new Side(seed % 2 == 0);
    Side ours = new Side(seed % 2 == 0);
    ApplicationContextRunner app =
        Apps.with(type, Choices.class).withClassLoader(type.getClassLoader());
    app.withUserConfiguration(Reference.class)
        .withBean(Side.class, () -> springs)
        .run(
            reference ->
                app.withBean(Side.class, () -> ours)
                    .withPropertyValues("escapement.fast-path=" + (seed % 4 != 3))
                    .run(
                        starter -> {
                          AtomicReference<Object> answer = new AtomicReference<>();
                          Map<Side, Object> beans =
                              Map.of(springs, reference.getBean(type), ours, starter.getBean(type));
                          beans.forEach(
                              (side, bean) ->
                                  ReflectionTestUtils.invokeMethod(
                                      bean,
                                      "follow",
                                      (Function<String, Object>)
                                          name -> {
                                            side.seen.add("ran " + name);
                                            return answer.get();
                                          }));
                          int hits = 0;
                          for (int step = 0; step < CALLS; step++) {
                            Method method = generator.pick(methods);
                            Object[] arguments =
                                Stream.of(method.getParameterTypes())
                                    .map(
                                        parameter ->
                                            generator.argument(
                                                parameter, method.getReturnType() == Flux.class))
                                    .toArray();
                            answer.set(
                                generator.pick(
                                    Arrays.asList(
                                        null,
                                        new IOException("checked"),
                                        new IllegalStateException("unchecked"),
                                        "v" + step,
                                        "v" + step,
                                        "v" + step)));
                            beans.forEach(
                                (side, bean) -> side.seen.add(call(bean, method, arguments)));
                            String what =
                                "step %d: %s %s with %s"
                                    .formatted(
                                        step,
                                        List.of(method.getAnnotations()),
                                        method,
                                        Arrays.deepToString(arguments));
                            assertThat(ours.seen)
                                .as(what)
                                .isEqualTo(springs.seen)
                                .noneMatch(event -> event.contains("Timeout"));
                            for (String cache : List.of("a", "b", "series")) {
                              assertThat(contents(starter, cache))
                                  .as(what)
                                  .isEqualTo(contents(reference, cache));
                            }
                            hits += ours.seen.get(0).startsWith("returned") ? 1 : 0;
                            beans.keySet().forEach(side -> side.seen.clear());
                          }
                          assertThat(hits)
                              .as("calls that a cache answered")
                              .isGreaterThan(CALLS / 20);
                        }));
  }
}
