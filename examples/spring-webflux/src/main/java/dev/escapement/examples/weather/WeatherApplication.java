package dev.escapement.examples.weather;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cache.annotation.EnableCaching;

/** Serves the readings of slow weather stations, without blocking. */
@SpringBootApplication
@EnableCaching
public class WeatherApplication {
  public static void main(String[] arguments) {
    SpringApplication.run(WeatherApplication.class, arguments);
  }
}
