package dev.escapement.events.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RestorePipelineTest {
  private static IncomingEvent event(int bytes) {
    return new IncomingEvent(Instant.EPOCH, new byte[bytes], new Key[0], new long[0], false);
  }

  private static void restore(List<IncomingEvent> events, RestorePipeline pipeline) {
    try (pipeline) {
      events.forEach(pipeline::add);
      pipeline.finish();
    }
  }

  @Test
  void eventsOfAnySizeArriveInOrderAndAnInterruptStaysSet() {
    List<IncomingEvent> events =
        IntStream.range(0, 200).mapToObj(i -> event(i % 90 == 0 ? 5 << 20 : 50_000)).toList();
    List<IncomingEvent> stored = new ArrayList<>();
    Thread.currentThread().interrupt();
    restore(events, new RestorePipeline(stored::add));
    assertThat(Thread.interrupted()).isTrue();
    assertThat(stored).isEqualTo(events);
  }

  @Test
  void failureOfTheStoreReachesACallerWhoWaitsForRoomOrForTheEnd() {
    Error failure = new OutOfMemoryError("simulated");
    for (int count : new int[] {1, 3}) {
      List<IncomingEvent> events = IntStream.range(0, count).mapToObj(i -> event(5 << 20)).toList();
      RestorePipeline pipeline =
          new RestorePipeline(
              event -> {
                throw failure;
              });
      assertThatThrownBy(() -> restore(events, pipeline)).isSameAs(failure);
    }
  }
}
