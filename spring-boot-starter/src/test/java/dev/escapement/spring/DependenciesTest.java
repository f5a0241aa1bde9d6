package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import dev.escapement.hybrid.LoadContext;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.scheduling.concurrent.ThreadPoolTaskExecutor;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/** What cached methods read, in every way of caching, as the inner one and as the outer one. */
class DependenciesTest extends OnPages {
  @ParameterizedTest
  @EnumSource
  void anOuterResultGoesWithTheInnerOneAfterAMissAndAHit(Way inner) {
    for (boolean hit : List.of(false, true)) {
      if (hit) {
        inner.read(context, 2);
      }
      pages.plain(1, () -> inner.read(context, 2));
      catalog.evict(4);
      assertPageGoesWith(() -> catalog.evict(2));
    }
  }

  @ParameterizedTest
  @EnumSource
  void anOuterPublisherDependsOnWhatItCallsOnAThreadThatKnowsNothingOfIt(Way inner) {
    if (inner.blocks() || inner.name().contains("FUTURE")) {
      pages
          .mono(
              1,
              () ->
                  Mono.just(2L)
                      .publishOn(Schedulers.boundedElastic())
                      .flatMap(id -> inner.start(context, id)))
          .block();
      assertPageGoesWith(() -> catalog.evict(2));
      return;
    }
    Supplier<Mono<?>> body =
        () -> {
          Sinks.One<Long> answer = Sinks.one();
          return answer
              .asMono()
              .doOnRequest(any -> new Thread(() -> answer.tryEmitValue(2L)).start())
              .flatMap(id -> inner.start(context, id));
        };
    for (boolean hit : List.of(false, true)) {
      if (hit) {
        inner.read(context, 2);
      }
      (hit ? pages.mono(1, body) : pages.sharedMono(1, body)).block();
      assertPageGoesWith(() -> catalog.rename("even"));
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "SHARED", "UNUSUAL", "EACH", "JCACHE"})
  void aMethodDependsOnWhatItReadsAndMaySpeakOfItsResult(Way way) {
    rows.afterNextRead.set(this::readPart);
    pages.plain(1, () -> way.read(context, 2));
    assertPageGoesWith(this::writePart);
    assertThat(Apps.cache(context, "products").size() + Apps.cache(context, "others").size())
        .isZero();

    rows.afterNextRead.set(
        () -> {
          LoadContext.current().addTags("late");
          LoadContext.current().setExpiry(Duration.ofMinutes(1));
          LoadContext.current().untracked(this::readPart);
        });
    pages.plain(1, () -> way.read(context, 2));
    writePart();
    assertThat(Apps.cache(context, "products").metadata(2L).orElseThrow().tags()).contains("late");
    assertPageGoesWith(() -> clock.advance(Duration.ofMinutes(2)));

    rows.afterNextRead.set(() -> LoadContext.current().doNotStore());
    pages.plain(1, () -> way.read(context, 2));
    assertThat(hasPage(1) || Apps.cache(context, "products").containsKey(2L)).isFalse();
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "SHARED", "EACH", "JCACHE"})
  void aChangeDuringTheMethodKeepsItsResultOut(Way way) {
    rows.afterNextRead.set(
        () -> {
          readPart();
          CompletableFuture.runAsync(this::writePart, task -> new Thread(task).start()).join();
        });
    way.read(context, 2);
    assertThat(Apps.cache(context, "products").containsKey(2L)).isFalse();
  }

  @Test
  void aResultThatUnlessRulesOutPassesOnItsReadsAndTags() {
    List<Supplier<?>> ways =
        List.of(
            () -> pages.declined(2, this::readPart),
            () -> pages.declinedShared(2, this::readPart),
            () -> pages.declinedMono(2, this::readPart).block(),
            () -> pages.declinedFuture(2, this::readPart).join());
    for (Supplier<?> inner : ways) {
      pages.plain(1, inner);
      assertThat(hasPage(2)).isFalse();
      assertPageGoesWith(this::writePart);
      pages.plain(1, inner);
      assertPageGoesWith(() -> manager().removeTag("declined"));
    }
  }

  @Test
  void aFailurePassesOnItsReads() {
    Supplier<Object> failing =
        () -> {
          throw new IllegalStateException(String.valueOf(readPart()));
        };
    List<Supplier<?>> ways =
        List.of(
            () -> pages.plain(2, failing),
            () -> pages.declinedShared(2, failing),
            () -> pages.mono(2, () -> Mono.fromSupplier(failing)).block(),
            () -> pages.sharedMono(2, () -> Mono.fromSupplier(failing)).block(),
            () ->
                pages
                    .future(
                        2,
                        () ->
                            CompletableFuture.supplyAsync(
                                failing, context.getBean(ThreadPoolTaskExecutor.class)))
                    .join());
    for (Supplier<?> inner : ways) {
      pages.plain(1, () -> catchThrowable(inner::get).getMessage());
      assertPageGoesWith(this::writePart);
    }
  }

  @Test
  void aCachedExceptionGoesWithWhatItsMethodHasRead() {
    var unused =
        catchThrowable(
            () ->
                pages.standard(
                    1,
                    () -> {
                      throw new IllegalStateException(String.valueOf(readPart()));
                    }));
    assertThat(catchThrowable(() -> pages.standard(1, () -> "found")))
        .isInstanceOf(IllegalStateException.class);
    writePart();
    assertThat(pages.standard(1, () -> "found")).isEqualTo("found");
  }

  @Test
  void whatFollowsOnAClientsSignalIsPartOfTheLoad() {
    CompletableFuture<Object> answer = new CompletableFuture<>();
    CompletableFuture<Object> page =
        pages
            .mono(
                1,
                () ->
                    Mono.fromFuture(answer)
                        .flatMapMany(any -> Flux.range(0, 3).map(each -> readPart()))
                        .collectList())
            .toFuture();
    answer.complete("go");
    assertThat(page.join()).isEqualTo(List.of("null", "null", "null"));
    assertPageGoesWith(this::writePart);
  }

  @Test
  void aJoinPassesOnWhatTheLeaderHasRead() {
    CompletableFuture<Object> answer = new CompletableFuture<>();
    CompletableFuture<Object> leader =
        pages
            .sharedMono(
                2,
                () ->
                    Mono.fromFuture(answer)
                        .publishOn(Schedulers.boundedElastic())
                        .map(any -> readPart()))
            .toFuture();
    CompletableFuture<Object> page =
        pages.mono(1, () -> pages.sharedMono(2, () -> Mono.just("not joined"))).toFuture();
    answer.complete("go");
    assertThat(page.join()).isEqualTo(leader.join());
    assertPageGoesWith(this::writePart);
  }

  @Test
  void whatFollowsOnAnInnerFutureIsPartOfTheOuterLoad() {
    CompletableFuture<Object> answer = new CompletableFuture<>();
    CompletableFuture<?> page =
        pages.future(1, () -> pages.future(2, () -> answer).thenApply(inner -> readPart()));
    answer.complete("inner");
    page.join();
    assertPageGoesWith(this::writePart);
    assertThat(hasPage(2)).isTrue();
  }

  @Test
  void springsExecutorCarriesTheLoadAndKeepsItsDecorator() {
    int before = decorated.get();
    pages.plain(
        1,
        () ->
            context.getBean(ThreadPoolTaskExecutor.class).submitCompletable(this::readPart).join());
    assertPageGoesWith(this::writePart);
    assertThat(decorated).hasValue(before + 1);
  }

  @Test
  void aRefreshedResultDependsOnWhatTheRefreshHasRead() {
    pages.refreshed(1, () -> "first");
    clock.advance(Duration.ofMinutes(2));
    await()
        .pollInterval(Duration.ofMillis(5))
        .until(() -> !pages.refreshed(1, this::readPart).equals("first"));
    assertPageGoesWith(this::writePart);
  }

  @Test
  void anotherTenantsWriteRemovesNothing() {
    AtomicInteger calls = new AtomicInteger();
    Supplier<?> body =
        () -> {
          LoadContext.current().addTags("brand:page");
          return catalog.plain(2) + " " + calls.incrementAndGet();
        };
    TENANT.set("acme");
    pages.plain(1, body);
    TENANT.set("other");
    catalog.evict(2);
    catalog.evictAll();
    catalog.rename("even");
    catalog.rename("page");
    TENANT.set("acme");
    for (Runnable change :
        List.<Runnable>of(
            () -> catalog.evict(2), catalog::evictAll, () -> catalog.rename("page"))) {
      int before = calls.get();
      pages.plain(1, body);
      assertThat(calls).hasValue(before);
      change.run();
      pages.plain(1, body);
      assertThat(calls).hasValue(before + 1);
    }
  }
}
