package dev.escapement.examples.timeseries;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.support.Chromium;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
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

/** Uses the page as a person would, and leaves its picture in {@code target/time-series.png}. */
class BrowserTest {
  private static final Instant START = Instant.parse("2025-06-02T12:00:00Z");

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
                .hasSize(4)
                .allSatisfy(count -> assertThat(count).isBetween(points - 2, points + 1)));
  }

  private void click(String id, int times) {
    for (int click = 0; click < times; click++) {
      page.findElement(By.id(id)).click();
      soon(
          () -> assertThat(read("#chart", "e.getAttribute('aria-busy')")).containsExactly("false"));
    }
  }

  @Test
  void chartFollowsTheEdgePansZoomsAndShowsWhatIsCached() throws Exception {
    try (Readings readings = new Readings(12, START, Duration.ofHours(2));
        Viewer viewer = new Viewer(readings)) {
      page.get(viewer.address());
      awaitLinesOf(600);
      readings.recordUntil(START.plusSeconds(20));
      long newest = START.getEpochSecond() + 20;
      soon(() -> assertThat(shown("to")).isEqualTo(newest));
      awaitLinesOf(600);

      WebElement chart = page.findElement(By.id("chart"));
      new Actions(page).dragAndDropBy(chart, 400, 0).perform();
      soon(() -> assertThat(shown("to")).isBetween(newest - 300, newest - 200));
      awaitLinesOf(600);
      assertThat(read("#live", "e.getAttribute('aria-pressed')")).containsExactly("false");
      click("later", 1);
      click("earlier", 1);
      click("zoom-in", 1);
      awaitLinesOf(300);
      assertThat(read(".result", "e.textContent")).hasSize(4).containsOnly("hit");
      new Actions(page).scrollFromOrigin(ScrollOrigin.fromElement(chart), 0, 100).perform();
      awaitLinesOf(375);

      click("earlier", 12);
      page.findElement(By.cssSelector("option[value='4']")).click();
      soon(() -> assertThat(read(".name", "e.textContent")).startsWith("sensor 4"));
      assertThat(read(".result", "e.textContent")).hasSize(4).containsOnly("miss");
      assertThat(read("#strips .cached", "1")).hasSize(4);
      assertThat(read("#strips .fetched", "1")).hasSize(4);

      click("earlier", 6);
      click("live", 1);
      click("zoom-out", 2);
      awaitLinesOf(1500);
      assertThat(shown("to")).isEqualTo(newest);
      assertThat(read("#strips .fetched", "1")).hasSizeGreaterThanOrEqualTo(4 * 10);
      assertThat(read("#error", "e.textContent")).containsExactly("");
      assertThat(page.manage().logs().get("browser")).isEmpty();
      Files.write(
          Path.of("target/time-series.png"),
          page.findElement(By.tagName("body")).getScreenshotAs(OutputType.BYTES));
    }
  }
}
