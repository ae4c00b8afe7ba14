\* pctsp *\
Minimize
OBJ: makespan + 9 skip_1 + 4 skip_2 + 3 skip_3
Subject To
balance_2_1: - z_0_0_1 + z_2_1_0 + z_2_1_2 + z_2_1_3 = 0
balance_3_2: - z_0_0_2 - z_2_1_2 + z_3_2_0 + z_3_2_3 = 0
balance_4_3: - z_0_0_3 - z_2_1_3 - z_3_2_3 + z_4_3_0 = 0
carry_0_1: f_0_1 - 3 x_0_1 <= 0
carry_0_2: f_0_2 - 3 x_0_2 <= 0
carry_0_3: f_0_3 - 3 x_0_3 <= 0
carry_1_2: f_1_2 - 3 x_1_2 <= 0
carry_1_3: f_1_3 - 3 x_1_3 <= 0
carry_2_3: f_2_3 - 3 x_2_3 <= 0
copies_0_1: - x_0_1 + z_0_0_1 = 0
copies_0_2: - x_0_2 + z_0_0_2 = 0
copies_0_3: - x_0_3 + z_0_0_3 = 0
copies_1_0: - x_1_0 + z_2_1_0 = 0
copies_1_2: - x_1_2 + z_2_1_2 = 0
copies_1_3: - x_1_3 + z_2_1_3 = 0
copies_2_0: - x_2_0 + z_3_2_0 = 0
copies_2_3: - x_2_3 + z_3_2_3 = 0
copies_3_0: - x_3_0 + z_4_3_0 = 0
deliver_1: f_0_1 - f_1_2 - f_1_3 + skip_1 = 1
deliver_2: f_0_2 + f_1_2 - f_2_3 + skip_2 = 1
deliver_3: f_0_3 + f_1_3 + f_2_3 + skip_3 = 1
enter_0: skip_0 + x_1_0 + x_2_0 + x_3_0 = 1
enter_1: skip_1 + x_0_1 = 1
enter_2: skip_2 + x_0_2 + x_1_2 = 1
enter_3: skip_3 + x_0_3 + x_1_3 + x_2_3 = 1
finish_1: - makespan + tail_2 + 4 z_0_0_1 + 8 z_0_0_2 + 15 z_0_0_3 <= 0
finish_2: - makespan + tail_2 + 4 z_0_0_1 + 8 z_0_0_2 + 15 z_0_0_3 <= 0
finish_3: - makespan + tail_3 + 8 z_0_0_2 + 15 z_0_0_3 + 8 z_2_1_0 + 9 z_2_1_2
 + 15 z_2_1_3 <= 0
finish_4: - makespan + tail_4 + 15 z_0_0_3 + 8 z_2_1_0 + 15 z_2_1_3
 + 13 z_3_2_0 + 15 z_3_2_3 <= 0
finish_5: - makespan + 8 z_2_1_0 + 13 z_3_2_0 + 18 z_4_3_0 <= 0
leave_0: skip_0 + x_0_1 + x_0_2 + x_0_3 = 1
leave_1: skip_1 + x_1_0 + x_1_2 + x_1_3 = 1
leave_2: skip_2 + x_2_0 + x_2_3 = 1
leave_3: skip_3 + x_3_0 = 1
length_2: - tail_2 + tail_3 + 4 z_2_1_0 + 5 z_2_1_2 + 5 z_2_1_3 = 0
length_3: - tail_3 + tail_4 + 5 z_3_2_0 + 6 z_3_2_3 = 0
length_4: - tail_4 + 3 z_4_3_0 = 0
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
 f_2_3 <= 3
 makespan <= 18
 tail_2 <= 18
 tail_3 <= 18
 tail_4 <= 18
 z_0_0_1 <= 1
 z_0_0_2 <= 1
 z_0_0_3 <= 1
 z_2_1_0 <= 1
 z_2_1_2 <= 1
 z_2_1_3 <= 1
 z_3_2_0 <= 1
 z_3_2_3 <= 1
 z_4_3_0 <= 1
Binaries
skip_0
skip_1
skip_2
skip_3
x_0_1
x_0_2
x_0_3
x_1_0
x_1_2
x_1_3
x_2_0
x_2_3
x_3_0
End
