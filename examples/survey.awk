# Makes up the pay of about 330 staff in each of 25 companies. No real person is in it.
# `awk -f survey.awk` writes pay.csv into the current folder.

# The same numbers in every awk.
function random() { return (state = state * 48271 % 2147483647) / 2147483647 }

BEGIN {
    state = 1
    split("junior senior lead", levels)
    split("52000 84000 125000", usual)
    split("0.52 0.44 0.33", women)
    print "member,gender,level,pay" > "pay.csv"
    for (company = 1; company <= 25; company++) {
        scale = 0.85 + 0.3 * random()
        for (staff = 262 + int(138 * random()); staff > 0; staff--) {
            rank = random()
            level = rank < 0.5 ? 1 : rank < 0.85 ? 2 : 3
            gender = random() < women[level] ? "woman" : "man"
            pay = usual[level] * scale * (gender == "woman" ? 0.95 : 1) * (0.6 + 0.4 * (random() + random()))
            printf "company-%d,%s,%s,%d\n", company, gender, levels[level], 100 * int(pay / 100) > "pay.csv"
        }
    }
}
