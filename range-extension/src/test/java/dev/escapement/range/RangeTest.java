package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.escapement.range.internal.Span;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RangeTest {
  private static <P extends Comparable<? super P>> List<Range<P>> allRanges(List<P> values) {
    List<Range<P>> ranges = new ArrayList<>();
    for (int i = 0; i < values.size(); i++) {
      for (P end : values.subList(i, values.size())) {
        P start = values.get(i);
        ranges.add(Range.closed(start, end));
        ranges.add(Range.closedOpen(start, end));
        ranges.add(Range.openClosed(start, end));
        ranges.add(Range.open(start, end));
      }
    }
    return ranges;
  }

  private static <P extends Comparable<? super P>> void assertAligns(
      Domain<P> domain, List<P> values, List<P> points) {
    for (Range<P> range : allRanges(values)) {
      List<P> inside = points.stream().filter(range::contains).toList();
      assertThat(domain.count(range)).as("%s", range).isEqualTo(inside.size());
      assertThat(Optional.ofNullable(Span.of(range, domain)).map(span -> span.toRange(domain)))
          .isEqualTo(domain.align(range));
      assertThat(domain.align(range))
          .as("%s", range)
          .isEqualTo(
              inside.isEmpty()
                  ? Optional.empty()
                  : Optional.of(Range.closed(inside.get(0), inside.get(inside.size() - 1))));
    }
    for (P value : values) {
      points.stream()
          .filter(point -> point.compareTo(value) > 0)
          .findFirst()
          .ifPresent(next -> assertThat(domain.next(value)).contains(next));
    }
    assertThat(domain.next(domain.max())).isEmpty();
  }

  @Test
  void intersectionContainsWhatBothContain() {
    List<Range<Integer>> ranges = allRanges(List.of(0, 2, 4, 6));
    for (Range<Integer> a : ranges) {
      for (Range<Integer> b : ranges) {
        List<Integer> both =
            IntStream.range(-1, 8).filter(a::contains).filter(b::contains).boxed().toList();
        Optional<Range<Integer>> shared = a.intersection(b);
        assertThat(shared.isEmpty()).isEqualTo(both.isEmpty());
        shared.ifPresent(
            range ->
                assertThat(IntStream.range(-1, 8).filter(range::contains).boxed().toList())
                    .isEqualTo(both));
      }
    }
  }

  @Test
  void alignFindsThePointsAtZeroAndAtBothEndsOfLong() {
    for (long base : new long[] {Long.MIN_VALUE, -2, Long.MAX_VALUE - 3}) {
      List<Long> points = List.of(base, base + 1, base + 2, base + 3);
      assertAligns(Domains.longs(), points, points);
    }
    assertThat(Domains.longs().count(Range.closed(Long.MIN_VALUE, Long.MAX_VALUE)))
        .isEqualTo(Long.MAX_VALUE);
    assertThat(Domains.ints().count(Range.closed(Integer.MIN_VALUE, Integer.MAX_VALUE)))
        .isEqualTo(1L << 32);
  }

  @Test
  void alignFindsThePointsOfADomainWithVariableSteps() {
    Domain<Integer> squares = Domains.of(1, 16, n -> (long) Math.sqrt(n), i -> (int) (i * i));
    assertAligns(squares, IntStream.range(-1, 19).boxed().toList(), List.of(1, 4, 9, 16));
  }

  @Test
  void instantsBetweenStepsAreNotShifted() {
    Instant origin = Instant.ofEpochMilli(100);
    assertAligns(
        Domains.instants(Duration.ofMillis(750), origin),
        IntStream.range(-7, 8).mapToObj(i -> origin.plusMillis(250L * i)).toList(),
        IntStream.range(-2, 4).mapToObj(i -> origin.plusMillis(750L * i)).toList());
  }

  @Test
  void instantsReachTheirEndsWithAnyStep() {
    for (Duration step :
        List.of(
            Duration.ofNanos(1),
            Duration.ofNanos(7),
            Duration.ofMillis(1500),
            Duration.ofSeconds(1),
            Duration.ofDays(200_000))) {
      Domain<Instant> domain = Domains.instants(step);
      assertThat(domain.next(domain.min())).contains(domain.min().plus(step));
      assertThat(domain.floor(domain.max().minusNanos(1))).isEqualTo(domain.max().minus(step));
      assertThat(domain.align(Range.closed(Instant.MIN, Instant.MAX)))
          .contains(Range.closed(domain.min(), domain.max()));
    }
  }

  @Test
  void datesCountDays() {
    assertThat(
            Domains.dates()
                .count(Range.closedOpen(LocalDate.of(2024, 2, 1), LocalDate.of(2024, 3, 1))))
        .isEqualTo(29);
  }

  @Test
  void badRangesAndDomainsAreRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Range.closed(2, 1))
        .withMessage("a range must not start after its end, but was [2, 1]");
    assertThatIllegalStateException()
        .isThrownBy(() -> Range.closedOpen(1, 2).last())
        .withMessageContaining("[1, 2)");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Domains.instants(Duration.ZERO))
        .withMessage("step must be positive, but was PT0S");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Domains.<Integer>of(1, 9, n -> n / 2, i -> (int) i * 2))
        .withMessageContaining("must be points");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Domains.<Integer>of(9, 1, n -> n, i -> (int) i))
        .withMessageContaining("min must not be after max");
    assertThatIllegalArgumentException().isThrownBy(() -> Domains.ints().pointAt(1L << 31));
  }
}
