package dev.escapement.examples.weather;

import dev.escapement.examples.weather.Stations.Reading;
import dev.escapement.spring.CachePolicy;
import dev.escapement.spring.EvictTags;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The HTTP interface. What is cached is the value of each publisher. */
@RestController
public class Weather {
  private final Stations stations;

  public Weather(Stations stations) {
    this.stations = stations;
  }

  /** Requests for one city share a call, and an old reading stands in while the stations fail. */
  @GetMapping("/{city}/now")
  @Cacheable(cacheNames = "now", sync = true)
  @CachePolicy(
      expireAfterWrite = "5m",
      refreshAfterWrite = "1m",
      staleFallback = "1h",
      tags = "#city")
  public Mono<Reading> now(@PathVariable String city) {
    return stations.readings(city, 1).single();
  }

  @GetMapping("/{city}/day")
  @Cacheable("days")
  @CachePolicy(expireAfterWrite = "1h", tags = "#city")
  public Flux<Reading> day(@PathVariable String city) {
    return stations.readings(city, 24);
  }

  @DeleteMapping("/{city}")
  @EvictTags("#city")
  public Mono<Void> forget(@PathVariable String city) {
    return Mono.empty();
  }
}
