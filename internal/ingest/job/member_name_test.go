package job

import "testing"

func TestMemberInName(t *testing.T) {
	for name, want := range map[string]int{
		"mem1.grib2": 1, "wrfout_m2.nc": 2, "gep07.t00z.pgrb2a.0p50.f024": 7, "gec00.t00z.pgrb2a.0p50.f024": 0,
		"run/mem012/wrfout_d01_2024-03-01_00:00:00": 12, "fc2024030100+024_mbr003.grib": 3, "t2m_2024030100_05.csv": 5,
		"tas_r4i1p1.nc": 4, "ens_2024030100_control.nc": 0, "ens_00z_member_11.csv": 11,
		"forecast.grib2": -1, "fc_00_024.grib2": -1, "t2m_f024.grib2": -1,
	} {
		got, err := MemberInName(name)
		if err != nil {
			got = -1
		}
		if got != want {
			t.Errorf("%s is member %d, want %d: %v", name, got, want, err)
		}
	}
}
