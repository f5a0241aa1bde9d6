package dev.escapement.internal.sizing;

import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** Draws a curve as SVG, with sizes on a logarithmic axis and the present one marked. */
public final class CurveChart {
  private static final int LEFT = 44;
  private static final int RIGHT = 452;
  private static final int TOP = 22;
  private static final int BOTTOM = 152;

  private final CacheSummary cache;
  private final Curve curve;
  private final List<Curve.Point> points;
  private final StringBuilder svg = new StringBuilder();

  private CurveChart(CacheSummary cache, Curve curve) {
    this.cache = cache;
    this.curve = curve;
    points = curve.points();
  }

  /** The curve must have a hit rate at its bound. */
  public static String draw(CacheSummary cache, Curve curve) {
    return new CurveChart(cache, curve).draw();
  }

  private String draw() {
    add("<svg viewBox=\"0 0 480 178\" role=\"img\" aria-label=\"Hit rate by size\">");
    for (int percent = 0; percent <= 100; percent += 25) {
      double y = y(percent / 100.0);
      add("<path class=\"grid\" d=\"M%d %.1fH%d\"/>", LEFT, y, RIGHT);
      add("<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%d%%</text>", LEFT - 8, y + 4, percent);
    }
    for (double factor = 1.0 / Miniatures.REACH; factor <= Miniatures.REACH; factor *= 2) {
      long size = (long) (curve.bound() * factor);
      if (curve.at(size).isPresent()) {
        add(
            "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%s</text>",
            x(size),
            BOTTOM + 18,
            cache.kind().countsBytes() ? Amounts.bytes(size) : Amounts.shortCount(size));
      }
    }
    String line =
        points.stream()
            .map(point -> format("%.1f,%.1f", x(point.size()), y(point.hitRate())))
            .collect(Collectors.joining(" "));
    add("<polygon points=\"%d,%d %s %d,%d\"/>", LEFT, BOTTOM, line, RIGHT, BOTTOM);
    add("<polyline points=\"%s\"/>", line);
    double now = x(curve.bound());
    add("<path class=\"now\" d=\"M%.1f %dV%d\"/>", now, TOP - 6, BOTTOM);
    add("<text class=\"now\" x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">now</text>", now, TOP - 10);
    points.forEach(point -> dot("point", point.size(), point.hitRate(), 3));
    dot("now", curve.bound(), curve.at(curve.bound()).orElseThrow(), 5);
    return svg.append("</svg>").toString();
  }

  private void dot(String style, long size, double hitRate, int radius) {
    add(
        "<circle class=\"%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"%d\"><title>%s: %s</title></circle>",
        style, x(size), y(hitRate), radius, cache.amount(size), Amounts.percent(hitRate));
  }

  private double x(long size) {
    double first = (double) points.get(0).size();
    double span = Math.log(points.get(points.size() - 1).size() / first);
    return LEFT + (RIGHT - LEFT) * (span == 0 ? 0.5 : Math.log(size / first) / span);
  }

  private static double y(double hitRate) {
    return BOTTOM - hitRate * (BOTTOM - TOP);
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation would be a dependency.
  private void add(String pattern, Object... values) {
    svg.append(format(pattern, values));
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }
}
