package dev.escapement.examples.timeseries;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.support.Chromium;
import dev.escapement.support.Loopback;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.openqa.selenium.By;
import org.openqa.selenium.ImmutableCapabilities;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.interactions.WheelInput.ScrollOrigin;
import org.openqa.selenium.remote.RemoteWebDriver;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;

/** Uses the page as a person would, and leaves its picture in {@code target/time-series.png}. */
class BrowserTest {
  private Chromium chromium;
  private RemoteWebDriver page;

  @BeforeEach
  void startBrowser() throws Exception {
    chromium = new Chromium();
    page =
        new RemoteWebDriver(
            chromium.driver(), new ImmutableCapabilities(chromium.capabilities()), false);
  }

  @AfterEach
  void endBrowser() {
    try (Chromium started = chromium) {
      if (page != null) {
        page.quit();
      }
    }
  }

  private static void soon(ThrowingRunnable check) {
    await().atMost(Duration.ofSeconds(30)).pollInSameThread().untilAsserted(check);
  }

  /** Reads in one step, since the page draws itself anew at any time. */
  @SuppressWarnings("unchecked")
  private <V> List<V> read(String selector, String expression) {
    return (List<V>)
        page.executeScript(
            "return [...document.querySelectorAll(arguments[0])].map(e => " + expression + ")",
            selector);
  }

  private long shown(String end) {
    return this.<Long>read("#chart", "Number(e.dataset." + end + " ?? 0)").get(0);
  }

  private void awaitLinesOf(long points) {
    soon(
        () ->
            assertThat(this.<Long>read(".line", "e.points.length"))
                .hasSize(3)
                .allSatisfy(count -> assertThat(count).isBetween(points - 5, points + 2)));
  }

  private void click(String id, int times) {
    for (int click = 0; click < times; click++) {
      page.findElement(By.id(id)).click();
      soon(
          () -> assertThat(read("#chart", "e.getAttribute('aria-busy')")).containsExactly("false"));
    }
  }

  @Test
  void chartFollowsTheEdgePansZoomsAndTakesACorrection() throws Exception {
    int port = Loopback.freePort();
    try (ConfigurableApplicationContext viewer =
        SpringApplication.run(Viewer.class, "--server.port=" + port)) {
      page.get("http://" + Loopback.address(port));
      awaitLinesOf(600);
      long first = shown("to");
      soon(() -> assertThat(shown("to")).isGreaterThan(first + 2));
      awaitLinesOf(600);
      assertThat(read("#watchlist td:nth-child(2)", "Number(e.textContent) > 0"))
          .hasSize(Viewer.SENSORS)
          .containsOnly(true);

      WebElement chart = page.findElement(By.id("chart"));
      new Actions(page).dragAndDropBy(chart, 300, 0).perform();
      soon(() -> assertThat(shown("to")).isBetween(first - 350, first - 150));
      assertThat(read("#live", "e.getAttribute('aria-pressed')")).containsExactly("false");
      click("zoom-in", 1);
      awaitLinesOf(300);
      new Actions(page).scrollFromOrigin(ScrollOrigin.fromElement(chart), 0, 100).perform();
      awaitLinesOf(375);

      click("earlier", 12);
      page.findElement(By.cssSelector("input[value='7']")).click();
      page.findElement(By.cssSelector("input[value='1']")).click();
      soon(
          () ->
              assertThat(read(".name", "e.textContent"))
                  .containsExactly("sensor 0", "sensor 2", "sensor 7"));
      click("live", 1);
      click("zoom-out", 2);
      awaitLinesOf(750);

      String top = "Math.min(...[...e.points].map(point => point.y)) < 30";
      assertThat(read(".line", top)).containsOnly(false);
      new Actions(page).moveToElement(chart, 0, -130).doubleClick().perform();
      soon(() -> assertThat(read(".line", top)).containsExactly(true, false, false));

      QueryLog.Totals totals = viewer.getBean(QueryLog.class).totals();
      assertThat(totals.fetched()).isLessThan(totals.served() / 4);
      assertThat(read("#error", "e.textContent")).containsExactly("");
      assertThat(page.manage().logs().get("browser")).isEmpty();
      Files.write(
          Path.of("target/time-series.png"),
          page.findElement(By.tagName("body")).getScreenshotAs(OutputType.BYTES));
    }
  }
}
