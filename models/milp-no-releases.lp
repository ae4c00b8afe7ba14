\* pctsp *\
Minimize
OBJ: 9 skip_1 + 4 skip_2 + 3 skip_3 + 4 x_0_1 + 5 x_0_2 + 3 x_0_3 + 5 x_1_2
 + 5 x_1_3 + 6 x_2_3
Subject To
carry_0_1: f_0_1 - 3 x_0_1 <= 0
carry_0_2: f_0_2 - 3 x_0_2 <= 0
carry_0_3: f_0_3 - 3 x_0_3 <= 0
carry_1_2: f_1_2 - 3 x_1_2 <= 0
carry_1_3: f_1_3 - 3 x_1_3 <= 0
carry_2_1: f_2_1 - 3 x_1_2 <= 0
carry_2_3: f_2_3 - 3 x_2_3 <= 0
carry_3_1: f_3_1 - 3 x_1_3 <= 0
carry_3_2: f_3_2 - 3 x_2_3 <= 0
degree_0: 2 skip_0 + x_0_1 + x_0_2 + x_0_3 = 2
degree_1: 2 skip_1 + x_0_1 + x_1_2 + x_1_3 = 2
degree_2: 2 skip_2 + x_0_2 + x_1_2 + x_2_3 = 2
degree_3: 2 skip_3 + x_0_3 + x_1_3 + x_2_3 = 2
deliver_1: f_0_1 - f_1_2 - f_1_3 + f_2_1 + f_3_1 + skip_1 = 1
deliver_2: f_0_2 + f_1_2 - f_2_1 - f_2_3 + f_3_2 + skip_2 = 1
deliver_3: f_0_3 + f_1_3 + f_2_3 - f_3_1 - f_3_2 + skip_3 = 1
quota_0_0: skip_1 + 2 skip_2 + 2 skip_3 <= 2
trip_1: skip_0 - skip_1 <= 0
trip_2: skip_0 - skip_2 <= 0
trip_3: skip_0 - skip_3 <= 0
Bounds
 f_0_1 <= 3
 f_0_2 <= 3
 f_0_3 <= 3
 f_1_2 <= 3
 f_1_3 <= 3
 f_2_1 <= 3
 f_2_3 <= 3
 f_3_1 <= 3
 f_3_2 <= 3
 0 <= x_0_1 <= 2
 0 <= x_0_2 <= 2
 0 <= x_0_3 <= 2
Generals
x_0_1
x_0_2
x_0_3
Binaries
skip_0
skip_1
skip_2
skip_3
x_1_2
x_1_3
x_2_3
End
