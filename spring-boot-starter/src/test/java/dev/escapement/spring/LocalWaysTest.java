package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import reactor.core.Disposable;

class LocalWaysTest extends EveryWayContract {
  @BeforeAll
  void start() {
    context = open(app -> {});
  }

  @AfterAll
  void stop() {
    context.close();
  }

  @Test
  void aRetriedPublisherIsCached() {
    rows.down = true;
    assertThat(catalog.mono(id).doOnError(failure -> rows.down = false).retry(1).block())
        .isEqualTo(catalog.plain(id));
    assertThat(rows.reads).hasSize(2);
  }

  @Test
  void aSubscriberThatLeavesTakesNothingFromTheOthers() {
    CompletableFuture<Void> gate = new CompletableFuture<>();
    rows.afterNextRead.set(gate::join);
    Disposable first = catalog.sharedMono(id).subscribe();
    CompletableFuture<Product> second = catalog.sharedMono(id).toFuture();
    first.dispose();
    gate.complete(null);
    assertThat(second.join().id()).isEqualTo(id);
    assertThat(rows.reads).hasSize(1);
  }
}
