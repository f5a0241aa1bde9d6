package dev.escapement.examples.weather;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Flux;

/** Stands for a slow service, and numbers its answers. */
@Component
public class Stations {
  /** A made-up temperature, and the request that brought it. */
  public record Reading(String city, int hoursAgo, int celsius, int request) {}

  private final AtomicInteger requests = new AtomicInteger();
  private volatile boolean down;

  /** Returns a city's readings, the newest first. */
  public Flux<Reading> readings(String city, int hours) {
    return Flux.defer(
            () -> {
              int request = requests.incrementAndGet();
              return down
                  ? Flux.<Reading>error(new IOException("The stations do not answer"))
                  : Flux.range(0, hours).map(ago -> new Reading(city, ago, 20 - ago, request));
            })
        .delaySubscription(Duration.ofMillis(50));
  }

  void setDown(boolean down) {
    this.down = down;
  }
}
