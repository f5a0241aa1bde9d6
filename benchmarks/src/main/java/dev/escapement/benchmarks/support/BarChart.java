package dev.escapement.benchmarks.support;

import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;

/** Groups of labelled horizontal bars, as SVG. Escapement's own bars stand out in colour. */
public final class BarChart {
  private static final int WIDTH = 760;
  private static final int MARGIN = 16;
  private static final int LABEL_END = 200;
  private static final int LONGEST_BAR = 470;
  private static final int LINE = 18;

  private final String title;
  private final Map<String, Map<String, Double>> groups = new LinkedHashMap<>();
  private boolean scaleEachGroup;

  /** The title should name the unit, and say whether more is better. */
  public BarChart(String title) {
    this.title = title;
  }

  /** Adds a bar. A value that is not finite was not measured, and draws nothing. */
  public BarChart bar(String group, String label, double value) {
    if (Double.isFinite(value)) {
      groups.computeIfAbsent(group, unused -> new LinkedHashMap<>()).put(label, value);
    }
    return this;
  }

  /** Gives each group a scale of its own, for groups that differ by orders of magnitude. */
  public BarChart scaleEachGroup() {
    scaleEachGroup = true;
    return this;
  }

  public String toSvg() {
    double overall = groups.values().stream().mapToDouble(BarChart::largest).max().orElse(0);
    StringBuilder body = new StringBuilder();
    int y = MARGIN + LINE;
    body.append(text(MARGIN, y, " font-size=\"15\" font-weight=\"bold\"", title));
    for (Map.Entry<String, Map<String, Double>> group : groups.entrySet()) {
      y += LINE * 3 / 2;
      body.append(text(MARGIN, y, " font-weight=\"bold\"", group.getKey()));
      double full = scaleEachGroup ? largest(group.getValue()) : overall;
      for (Map.Entry<String, Double> bar : group.getValue().entrySet()) {
        y += LINE;
        double value = bar.getValue();
        int length = value > 0 ? (int) Math.round(LONGEST_BAR * value / full) : 0;
        body.append(text(LABEL_END, y, " text-anchor=\"end\"", bar.getKey()))
            .append(rectangle(y, length, bar.getKey().startsWith("Escapement")))
            .append(text(LABEL_END + 12 + length, y, "", Table.number(value)));
      }
    }
    return String.format(
        Locale.ROOT,
        """
        <svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" role="img" \
        font-family="sans-serif" font-size="12" fill="#222">
        <title>%s</title>
        <rect width="100%%" height="100%%" fill="#fff"/>
        %s</svg>
        """,
        WIDTH,
        y + MARGIN,
        escape(title),
        body);
  }

  private static double largest(Map<String, Double> bars) {
    return bars.values().stream().mapToDouble(Double::doubleValue).max().orElse(0);
  }

  private static String rectangle(int baseline, int length, boolean own) {
    return String.format(
        Locale.ROOT,
        "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"14\" fill=\"%s\"/>\n",
        LABEL_END + 6,
        baseline - 11,
        length,
        own ? "#1565c0" : "#a7b1ba");
  }

  private static String text(int x, int y, String attributes, String content) {
    return "<text x=\""
        + x
        + "\" y=\""
        + y
        + "\""
        + attributes
        + ">"
        + escape(content)
        + "</text>\n";
  }

  private static String escape(String text) {
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
  }
}
