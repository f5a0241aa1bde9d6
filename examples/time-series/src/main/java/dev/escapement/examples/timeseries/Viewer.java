package dev.escapement.examples.timeseries;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.scheduling.annotation.EnableScheduling;

/**
 * A chart and a watchlist of sensors, at http://127.0.0.1:8080. With the profile {@code shared},
 * its instances share a PostgreSQL database and a Redis.
 */
@SpringBootApplication
@EnableScheduling
@EnableCaching
public class Viewer {
  static final int SENSORS = 12;

  public static void main(String[] arguments) {
    SpringApplication.run(Viewer.class, arguments);
  }
}
