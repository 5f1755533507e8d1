# Makes up two weeks of a small grid: 1,200 households on six feeders. No real household is in it.
# `awk -f feeders.awk` writes meters.csv and feeders.csv into the current folder.

# The same numbers in every awk.
function random() { return (state = state * 48271 % 2147483647) / 2147483647 }

BEGIN {
    state = 1
    split("0.9 1 0.7 0.3 0.2 0.6 0.9 1 1 0.8 0.4 0.7 0.9 0.5", sun)
    print "member,group" > "feeders.csv"
    print "member,time,tariff,import,export" > "meters.csv"
    for (member = 1; member <= 1200; member++) {
        feeder = (member - 1) % 6 + 1
        printf "%d,%s/feeder-%d\n", member, (feeder <= 3 ? "north" : "south"), feeder > "feeders.csv"
        tariff = random() < 0.4 ? "night" : "flat"
        load = 6 + 12 * random() + (tariff == "night" ? 6 : 0)
        panels = random() < (feeder <= 3 ? 0.4 : 0.8) ? 8 + 14 * random() : 0
        for (day = 1; day <= 14; day++) {
            made = panels * sun[day] * (0.8 + 0.4 * random())
            bought = load * (0.7 + 0.6 * random()) - 0.15 * made
            printf "%d,2026-06-%02d,%s,%.1f,%.1f\n", member, day, tariff, bought, 0.85 * made > "meters.csv"
        }
    }
}
