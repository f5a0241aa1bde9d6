package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.clock.ManualClock;
import dev.escapement.hybrid.LoadContext;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.tenant.CurrentTenant;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.LazyInitializationBeanFactoryPostProcessor;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ApplicationContext;
import org.springframework.core.task.TaskDecorator;

/** {@link CacheableRange} and {@link EvictRange} on one node. See also {@link RangeModelTest}. */
class RangeAnnotationsTest {
  private static final Instant NOW = Instant.ofEpochSecond(1000);

  public record Tick(Instant at) {}

  record Point<P>(P at) {}

  /** Stands for a database. */
  static class Feed {
    final List<Instant> times = new CopyOnWriteArrayList<>();
    final List<String> calls = new CopyOnWriteArrayList<>();
    volatile UnaryOperator<List<Tick>> afterRead = UnaryOperator.identity();

    List<Tick> read(Instant from, Instant until) {
      calls.add(from.getEpochSecond() + "-" + until.getEpochSecond());
      return afterRead.apply(
          times.stream()
              .sorted()
              .filter(at -> !at.isBefore(from) && at.isBefore(until))
              .map(Tick::new)
              .toList());
    }

    <P extends Comparable<? super P>> List<Point<P>> points(
        P from, P until, Function<Integer, P> point) {
      calls.add(from + "-" + until);
      return IntStream.range(0, 50)
          .mapToObj(point::apply)
          .filter(at -> at.compareTo(from) >= 0 && at.compareTo(until) < 0)
          .map(Point::new)
          .toList();
    }
  }

  public interface Archive {
    @CacheableRange(cacheNames = "archive", position = "at")
    List<Tick> all(@From Instant from, @Until Instant until) throws IOException;
  }

  record FeedArchive(Feed feed) implements Archive {
    @Override
    public List<Tick> all(Instant from, Instant until) throws IOException {
      if (from.isBefore(Instant.EPOCH)) {
        throw new IOException("too early");
      }
      return feed.read(from, until);
    }
  }

  static class Ticks {
    private final Feed feed;

    Ticks(Feed feed) {
      this.feed = feed;
    }

    @CacheableRange(cacheNames = "ticks", position = "at")
    public List<Tick> between(String symbol, int venue, @From Instant from, @Until Instant until) {
      return feed.read(from, until);
    }

    @CacheableRange(cacheNames = "ticks", position = "at")
    public Map<String, List<Tick>> watch(
        Set<String> symbols, int venue, @From Instant from, @Until Instant until) {
      feed.calls.add(symbols.toString());
      List<Tick> found = feed.read(from, until);
      return symbols.stream()
          .filter(symbol -> !found.isEmpty())
          .collect(Collectors.toMap(symbol -> symbol, symbol -> found));
    }

    @CacheableRange(cacheNames = "live", position = "at", liveEdge = "${edge:2s}")
    public List<Tick> live(String symbol, @From Instant from, @Until Instant until) {
      return feed.read(from, until);
    }

    @CacheableRange(cacheNames = "days", position = "at")
    public List<Point<LocalDate>> days(@From LocalDate from, @Until LocalDate until) {
      return feed.points(from, until, day -> LocalDate.ofEpochDay(day - 100));
    }

    @CacheableRange(cacheNames = "walls", position = "at")
    public List<Point<LocalDateTime>> walls(@From LocalDateTime from, @Until LocalDateTime until) {
      return feed.points(from, until, RangeAnnotationsTest::wall);
    }

    @CacheableRange(cacheNames = "rows", position = "at")
    public List<Point<Long>> rows(@From long from, @Until long until) {
      return feed.points(from, until, row -> 3L * row);
    }

    @CacheableRange(cacheNames = "depths", position = "at")
    public List<Point<BigDecimal>> depths(@From BigDecimal from, @Until BigDecimal until) {
      return feed.points(from, until, depth -> BigDecimal.valueOf(3L * depth, 1));
    }
  }

  static class Corrections {
    @EvictRange(cacheNames = "ticks", key = "{#symbol, #venue}", at = "#result")
    @CacheEvict(cacheNames = "other", key = "#symbol")
    public Object correct(String symbol, long venue, Object at) {
      return at;
    }

    @EvictRange(cacheNames = "ticks")
    public void purge(@Until Instant until) {}

    @EvictRange(cacheNames = "ticks", key = "#symbol", at = "#at")
    public void correctOnAllVenues(String symbol, Instant at) {}
  }

  static class Pages {
    @Cacheable(cacheNames = "pages", key = "#until")
    public String page(Ticks ticks, long until) {
      return ticks.between("A", 1, at(0), at((double) until)).size() + " ticks";
    }
  }

  @AutoClose private final ProviderLog log = new ProviderLog();
  private final ManualClock clock = new ManualClock(NOW);
  private final Feed feed = new Feed();
  private ApplicationContext context;

  static Instant at(double second) {
    return Instant.ofEpochMilli((long) (second * 1000));
  }

  private static LocalDateTime wall(int tenth) {
    return LocalDateTime.of(1960, 1, 1, 0, 0).plusNanos(tenth * 100_000_000L);
  }

  private ApplicationContextRunner app() {
    return Apps.with(Ticks.class, Corrections.class, Pages.class, FeedArchive.class)
        .withBean(Feed.class, () -> feed)
        .withBean(ManualClock.class, () -> clock);
  }

  private void run(Consumer<Ticks> test) {
    LongStream.of(10, 45, 70, 130, 170).forEach(second -> feed.times.add(at(second + 0.5)));
    app()
        .run(
            started -> {
              context = started;
              test.accept(started.getBean(Ticks.class));
            });
  }

  private List<String> calls() {
    List<String> calls = List.copyOf(feed.calls);
    feed.calls.clear();
    return calls;
  }

  @Test
  void onlyWhatIsMissingIsFetchedAndEachCallerGetsItsOwnList() {
    run(
        ticks -> {
          assertThat(ticks.between("A", 1, at(30), at(150)))
              .extracting(Tick::at)
              .containsExactly(at(45.5), at(70.5), at(130.5));
          ticks.between("A", 1, at(45.5), at(130.5)).clear();
          assertThat(ticks.between("A", 1, at(45.5), at(130.5))).hasSize(2);
          assertThat(ticks.between("A", 1, at(45.6), at(200))).hasSize(3);
          ticks.between("A", 2, at(30), at(40));
          ticks.between(null, 2, at(30), at(40));
          ticks.between(null, 2, at(30), at(40));
          assertThat(calls()).containsExactly("30-150", "150-200", "30-40", "30-40");
        });
  }

  @Test
  void watchlistFetchesTheSeriesThatLackARangeInOneCall() {
    run(
        ticks -> {
          List<Tick> own = ticks.between("B", 1, at(0), at(99));
          Set<String> symbols = new TreeSet<>(Set.of("A", "B", "C"));
          assertThat(ticks.watch(symbols, 1, at(0), at(99)))
              .isEqualTo(Map.of("A", own, "B", own, "C", own));
          assertThat(calls()).containsExactly("0-99", "[A, C]", "0-99");
          assertThat(ticks.watch(symbols, 1, at(20), at(30))).isEmpty();
          calls();
          assertThat(ticks.watch(symbols, 1, at(20), at(31))).isEmpty();
          assertThat(ticks.between("C", 1, at(0), at(99))).isEqualTo(own);
          assertThat(calls()).isEmpty();
        });
  }

  @Test
  void boundsThatMakeNoRangeGoToTheMethod() {
    run(
        ticks -> {
          assertThat(ticks.between("A", 1, at(150), at(30))).isEmpty();
          assertThat(ticks.between("A", 1, Instant.MIN, Instant.MAX)).hasSize(5);
          assertThatThrownBy(() -> ticks.between("A", 1, null, NOW))
              .hasMessageContaining("getEpochSecond");
        });
  }

  @Test
  void positionsMayBeDatesAndNumbers() {
    run(
        ticks -> {
          Ticks plain = new Ticks(new Feed());
          for (int first : new int[] {0, 7, 8, 19}) {
            int end = first == 0 ? 40 : first + 11;
            LocalDate from = LocalDate.ofEpochDay(first - 100);
            LocalDate until = LocalDate.ofEpochDay(end - 100);
            assertThat(ticks.days(from, until)).isEqualTo(plain.days(from, until)).isNotEmpty();
            assertThat(ticks.walls(wall(first), wall(end)))
                .isEqualTo(plain.walls(wall(first), wall(end)));
            assertThat(ticks.rows(first, end)).isEqualTo(plain.rows(first, end));
            BigDecimal top = BigDecimal.valueOf(first, 1);
            BigDecimal bottom = BigDecimal.valueOf(first == 0 ? 90 : end, 1);
            assertThat(ticks.depths(top, bottom)).isEqualTo(plain.depths(top, bottom));
          }
          assertThat(calls()).hasSize(4);
        });
  }

  @Test
  void futureIsNotKeptAsEmptyNorIsWhatIsMadeFromIt() {
    run(
        ticks -> {
          assertThat(context.getBean(Pages.class).page(ticks, 4600)).isEqualTo("5 ticks");
          clock.advance(Duration.ofSeconds(20));
          feed.times.add(clock.instant());
          assertThat(context.getBean(Pages.class).page(ticks, 4600)).isEqualTo("6 ticks");
          assertThat(calls()).hasSize(2).last().asString().matches("99\\d-4600");
        });
  }

  @Test
  void liveEdgeIsSharedByPollsAndWaitsForASeriesThatLags() {
    run(
        ticks -> {
          for (int poll = 0; poll < 10; poll++) {
            assertThat(ticks.live("A", at(0), clock.instant())).hasSize(5);
            clock.advance(Duration.ofMillis(100));
          }
          feed.times.add(at(400));
          clock.advance(Duration.ofSeconds(2));
          assertThat(ticks.live("A", at(0), clock.instant())).hasSize(6);
          assertThat(calls()).hasSize(2).last().asString().startsWith("170-");
        });
  }

  @Test
  void evictionDropsItsPartOfItsSeriesAndWhatIsMadeFromThat() {
    run(
        ticks -> {
          Corrections corrections = context.getBean(Corrections.class);
          Pages pages = context.getBean(Pages.class);
          Apps.cache(context, "other").put("A", "old");
          ticks.between("B", 1, at(0), at(200));
          assertThat(pages.page(ticks, 200)).isEqualTo("5 ticks");
          feed.times.add(at(100.5));
          calls();
          corrections.correct("A", 1, at(100.5));
          assertThat(pages.page(ticks, 200)).isEqualTo("6 ticks");
          assertThat(ticks.between("B", 1, at(0), at(200))).hasSize(5);
          assertThat(Apps.cache(context, "other").size()).isZero();
          assertThat(calls()).containsExactly("100-101");

          corrections.correctOnAllVenues("A", at(20));
          ticks.between("A", 1, at(0), at(200));
          ticks.between("B", 1, at(0), at(200));
          assertThat(calls()).containsExactly("20-21", "20-21");

          corrections.purge(at(50));
          ticks.between("B", 1, at(0), at(200));
          assertThat(calls()).singleElement().asString().matches("0-5[01]");

          assertThatThrownBy(() -> corrections.correct("A", 1, "noon"))
              .hasMessageContainingAll("String", "Instant");
          assertThat(ticks.between("B", 1, at(0), at(200))).hasSize(6);
        });
  }

  @Test
  void tagsAndEntriesThatTheMethodHasReadDropItsSeries() {
    run(
        ticks -> {
          feed.afterRead =
              items -> {
                LoadContext.current().addTags("feed");
                Apps.cache(context, "other").get("rate");
                return items;
              };
          Runnable read = () -> ticks.between("A", 1, at(0), at(200));
          read.run();
          read.run();
          context.getBean(EscapementCacheManager.class).removeTag("feed");
          read.run();
          Apps.cache(context, "other").put("rate", 2);
          read.run();
          assertThat(calls()).hasSize(3);
        });
  }

  @ParameterizedTest
  @CsvSource({"descending", "inclusive", "null"})
  void methodWhosePiecesWouldNotAddUpIsCalledAsItIs(String fault) {
    feed.afterRead =
        items -> {
          List<Tick> own = new ArrayList<>(items);
          if (fault.equals("descending")) {
            Collections.reverse(own);
          } else {
            own.add(new Tick(at(200)));
          }
          return fault.equals("null") ? null : own;
        };
    run(
        ticks -> {
          List<Tick> plain = feed.read(at(0), at(200));
          assertThat(ticks.between("A", 1, at(0), at(200))).isEqualTo(plain);
          assertThat(ticks.between("A", 1, at(0), at(200))).isEqualTo(plain);
        });
  }

  @Test
  void annotationsOfAnInterfaceCountAndExceptionsArriveAsTheyAre() {
    app()
        .run(
            started -> {
              Archive archive = started.getBean(Archive.class);
              archive.all(at(0), at(9));
              archive.all(at(1), at(8));
              assertThat(calls()).hasSize(1);
              assertThatThrownBy(() -> archive.all(at(-5), at(8)))
                  .isExactlyInstanceOf(IOException.class);
            });
  }

  @Test
  void evictionFindsItsCacheUnderLazyInitializationAndPropertiesReachIt() {
    app()
        .withInitializer(
            app ->
                app.addBeanFactoryPostProcessor(new LazyInitializationBeanFactoryPostProcessor()))
        .withPropertyValues("escapement.caches.ticks.expire-after-write=1m")
        .run(
            started -> {
              started.getBean(Corrections.class).purge(NOW);
              for (int call = 0; call < 3; call++) {
                started.getBean(Ticks.class).between("A", 1, at(0), at(9));
                clock.advance(Duration.ofSeconds(40));
              }
              assertThat(calls()).hasSize(2);
            });
  }

  @Test
  void expiredItemsStandInOnlyWhileTheSourceIsDown() {
    app()
        .withPropertyValues(
            "escapement.caches.ticks.expire-after-write=1m",
            "escapement.caches.ticks.entry-defaults.stale-fallback=1h")
        .run(
            started -> {
              Function<RuntimeException, List<Tick>> failing =
                  failure -> {
                    feed.afterRead =
                        items -> {
                          throw failure;
                        };
                    return started.getBean(Ticks.class).between("A", 1, at(0), at(9));
                  };
              feed.times.add(at(1));
              started.getBean(Ticks.class).between("A", 1, at(0), at(9));
              clock.advance(Duration.ofMinutes(2));
              assertThat(failing.apply(new IllegalStateException("down"))).hasSize(1);
              assertThatThrownBy(() -> failing.apply(new SecurityException("denied")))
                  .hasMessage("denied");
              assertThatThrownBy(() -> failing.apply(new IllegalStateException("down")))
                  .hasMessage("down");
            });
  }

  @ParameterizedTest
  @CsvSource({"false", "true"})
  void timeoutMovesAFetchToAnotherThreadOnlyIfItsTenantFollows(boolean carried) {
    ThreadLocal<String> tenant = new ThreadLocal<>();
    TaskDecorator decorator =
        task -> {
          String own = tenant.get();
          return () -> {
            tenant.set(own);
            try {
              task.run();
            } finally {
              tenant.remove();
            }
          };
        };
    Thread caller = Thread.currentThread();
    List<String> fetches = new CopyOnWriteArrayList<>();
    feed.afterRead =
        items -> {
          fetches.add(tenant.get() + " moved: " + !caller.equals(Thread.currentThread()));
          return items;
        };
    (carried ? app().withBean(TaskDecorator.class, () -> decorator) : app())
        .withBean(CurrentTenant.class, () -> tenant::get)
        .withPropertyValues("escapement.caches.ticks.entry-defaults.hard-timeout=1m")
        .run(
            started -> {
              feed.times.add(at(1));
              for (String name : new String[] {"acme", "bolt", "acme", null}) {
                tenant.set(name);
                assertThat(started.getBean(Ticks.class).between("A", 1, at(0), at(9))).hasSize(1);
              }
            });
    assertThat(fetches)
        .containsExactly("acme moved: " + carried, "bolt moved: " + carried, "null moved: true");
    assertThat(log.messages.stream().filter(line -> line.contains("TaskDecorator")))
        .hasSize(carried ? 0 : 1);
  }
}
